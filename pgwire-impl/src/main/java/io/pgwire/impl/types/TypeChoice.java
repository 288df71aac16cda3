package io.pgwire.impl.types;

import static java.util.Objects.requireNonNull;

import io.pgwire.impl.codec.BitCodec;
import io.pgwire.impl.codec.Codec;
import io.pgwire.impl.codec.DateCodec;
import io.pgwire.impl.codec.FloatCodec;
import io.pgwire.impl.codec.IntegerCodec;
import io.pgwire.impl.codec.MoneyCodec;
import io.pgwire.impl.codec.NumberCodec;
import io.pgwire.impl.codec.Numbers;
import io.pgwire.impl.codec.NumericCodec;
import io.pgwire.impl.codec.TextCodec;
import io.pgwire.impl.codec.TextFormCodec;
import io.pgwire.impl.codec.TimeCodec;
import io.pgwire.impl.codec.TimestampCodec;
import io.pgwire.impl.codec.TimestamptzCodec;
import io.pgwire.impl.codec.TimetzCodec;
import io.pgwire.impl.codec.ValueException;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.sql.ParameterUse;
import io.pgwire.impl.sql.ParameterUse.Place;
import io.pgwire.impl.types.OwnType.Kind;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Decides, for one argument, between the type that the server inferred and the type of its own
 * class. It keeps the inferred type if the query then gives the same result as with the argument
 * written as a literal, since that takes more classes and keeps an index usable.
 *
 * <p>The inferred type may check a value, but never narrows it. After a migration the server keeps
 * a statement's parameter types and gives no sign, so it must get the whole value to cast.
 */
public final class TypeChoice {
  /** The OID that leaves a parameter's type to the server. */
  public static final int INFERRED = 0;

  private static final PgType UNKNOWN = new PgType(0, "unknown", TextFormCodec.INSTANCE, List.of());

  private TypeChoice() {}

  /** Returns the type that an argument has by itself. */
  public static OwnType ownType(@Nullable Object argument) {
    Object value = unwrapAll(UNKNOWN, argument, 0);
    LiteralType own = LiteralType.of(value);
    boolean array = LiteralType.isArray(value);
    int text = array ? LiteralType.TEXT.arrayOid : LiteralType.TEXT.oid;
    if (own != null) {
      return new OwnType(
          array ? own.arrayOid : own.oid,
          own == LiteralType.TEXT && !array ? Kind.UNTYPED : Kind.TYPED);
    }
    List<? extends @Nullable Object> items =
        array ? Sequences.items(requireNonNull(value)) : Collections.singletonList(value);
    if (items.stream().allMatch(Objects::isNull)) {
      int declared =
          argument instanceof DeclaredValue component ? component.literalOid() : INFERRED;
      return declared == INFERRED
          ? new OwnType(text, Kind.BLANK)
          : new OwnType(declared, declared == LiteralType.TEXT.oid ? Kind.UNTYPED : Kind.TYPED);
    }
    return new OwnType(
        items.stream().allMatch(item -> item == null || item instanceof Enum) ? text : INFERRED,
        Kind.UNTYPED);
  }

  /**
   * Returns the type to try if the server has no function or operator for this one. The plain
   * literals {@code 2} and {@code 2.5} have these types.
   */
  public static int secondChoice(int oid) {
    if (oid == LiteralType.INT8.oid) {
      return LiteralType.INT4.oid;
    }
    boolean isFloat = oid == LiteralType.FLOAT8.oid || oid == LiteralType.FLOAT4.oid;
    return isFloat ? LiteralType.NUMERIC.oid : oid;
  }

  /** Whether {@link #checkDestination} could refuse a value that was declared with this type. */
  public static boolean mayChangeOnTheWay(int declared, boolean stored) {
    LiteralType type = LiteralType.ofOid(declared);
    return type != null
        && (type.compareTo(LiteralType.DATE) >= 0
            || (stored && type.isNumber() && !type.isInteger()));
  }

  /** Whether the session's TimeZone would decide what a value of one type means as another. */
  public static boolean mixesZones(int own, PgType other) {
    LiteralType type = LiteralType.ofOid(own);
    return type != null && mixesZones(type, elementOf(other));
  }

  /** Whether a type would keep only the date or the time of day of a value of another. */
  public static boolean cutsATime(int own, PgType other) {
    return own == LiteralType.TIMESTAMP.oid && mayCut(LiteralType.TIMESTAMP, other.codec());
  }

  /** Returns the type to declare in place of the inferred one, or {@link #INFERRED}. */
  public static int toDeclare(PgType inferred, @Nullable Object argument, ParameterUse use) {
    if (argument == null || argument instanceof String || inferred.hasJsonHook()) {
      return INFERRED;
    }
    Object value = unwrapAll(inferred, argument, 0);
    LiteralType own = LiteralType.of(value);
    boolean array = LiteralType.isArray(value);

    if (own == null
        || value instanceof String
        || (array ? own.arrayOid : own.oid) == inferred.oid()
        || (value != null && inferred.customOf(value) != null)) {
      return INFERRED;
    }
    PgType element = array ? elementOf(inferred) : inferred;
    boolean declare;
    if (mixesZones(own, element)) {
      // Whether the function has a form for the value's own type is for the server to say.
      declare =
          use.has(Place.GIVEN_A_ZONE)
              || (own != LiteralType.TIMESTAMPTZ && !use.onlyCalls().isEmpty());
    } else if (use.has(Place.STORED) && isNarrowedBy(own, element.codec())) {
      declare = true;
    } else if (use.isFixed()) {
      declare =
          isCastWhole(own, element.codec())
              && (!array
                  || inferred.codec() instanceof ArrayCodec
                  || element.codec() == TextFormCodec.INSTANCE);
    } else {
      declare =
          (use.isInExpression() && changesArithmetic(own, element.codec()))
              || !holds(inferred, value, 0);
    }
    return !declare ? INFERRED : array ? own.arrayOid : own.oid;
  }

  /** Whether a number may lose digits in a column's type, or on the way from that to another. */
  private static boolean isNarrowedBy(LiteralType own, Codec column) {
    return own.isNumber()
        && (column instanceof FloatCodec
            || (column instanceof IntegerCodec integer && integer.min() < 0 && !own.isInteger()));
  }

  /**
   * Whether to leave it to the server's cast, if it has one, to make a type that takes no such
   * class.
   */
  private static boolean isCastWhole(LiteralType own, Codec target) {
    if (target == TextCodec.INSTANCE) {
      return own.printsAlike();
    }
    return target == TextFormCodec.INSTANCE
        ? own != LiteralType.TEXT
        : own == LiteralType.DATE && target == TimestampCodec.INSTANCE;
  }

  public static boolean needsAnotherType(
      PgType inferred, @Nullable Object argument, ParameterUse use) {
    if (argument == null
        || argument instanceof String
        || elementOf(inferred).codec() != TextCodec.INSTANCE) {
      return false;
    }
    Object value = unwrapAll(inferred, argument, 0);
    if (value == null || inferred.customOf(value) != null) {
      return false;
    }
    return use.isFixed() ? !holds(inferred, value, 0) : LiteralType.of(value) == null;
  }

  /**
   * Refuses an argument, declared with its own type, that the server would round or move to another
   * zone on its way to a column or a comparison.
   */
  public static void checkDestination(PgType destination, boolean stored, Object argument) {
    Object value = unwrapAll(destination, argument, 0);
    if (value == null) {
      return;
    }
    LiteralType own = LiteralType.of(value);
    PgType element = elementOf(destination);
    if (LiteralType.isArray(value)) {
      for (Object item : own == null ? List.of() : Sequences.items(value)) {
        if (item != null) {
          checkDestination(element, stored, item);
        }
      }
    } else if (own != null
        && (mixesZones(own, element) || (stored && mayCut(own, element.codec())))) {
      element.write(value, new Buffer(16));
    }
  }

  private static boolean mayCut(LiteralType own, Codec column) {
    return own.isNumber()
        ? column instanceof NumberCodec
        : own == LiteralType.TIMESTAMP
            && (column == DateCodec.INSTANCE || column == TimeCodec.INSTANCE);
  }

  /**
   * Whether computing in the inferred type could give another result than in the class's own. A
   * float beside a numeric counts as the decimal that it prints.
   */
  private static boolean changesArithmetic(LiteralType own, Codec inferred) {
    if (!own.isNumber()) {
      return false;
    } else if (inferred instanceof IntegerCodec integer) {
      int size = own == LiteralType.INT8 ? 8 : own == LiteralType.INT4 ? 4 : 2;
      return integer.min() < 0 && (!own.isInteger() || size > integer.size());
    }
    return inferred == NumericCodec.INSTANCE
        ? own.isInteger()
        : inferred == MoneyCodec.INSTANCE || inferred instanceof FloatCodec;
  }

  /** Whether the session's TimeZone would silently decide what the value means. */
  private static boolean mixesZones(LiteralType own, PgType other) {
    Codec codec = other.codec() instanceof RangeCodec range ? range.bound().codec() : other.codec();
    return switch (own) {
      case TIMESTAMPTZ -> codec == TimestampCodec.INSTANCE || codec == DateCodec.INSTANCE;
      case TIMESTAMP, DATE -> codec == TimestamptzCodec.INSTANCE;
      case TIMETZ -> codec == TimeCodec.INSTANCE;
      case TIME -> codec == TimetzCodec.INSTANCE;
      default -> false;
    };
  }

  /** Whether a type can take a value with no change at all. */
  private static boolean holds(PgType type, @Nullable Object value, int depth) {
    if (value == null || value instanceof String || type.customOf(value) != null) {
      return true;
    } else if (type.codec() instanceof IntegerCodec integer && Numbers.isInteger(value)) {
      long number = ((Number) value).longValue();
      return number >= integer.min() && number <= integer.max();
    } else if (type.codec() instanceof FloatCodec floats && value instanceof Number) {
      return LiteralType.of(value) != null && Numbers.fitsFloat(value, floats.single());
    } else if (LiteralType.isArray(value)
        && depth < ArrayShape.MAX_DIMENSIONS
        && (depth > 0 || type.codec() instanceof ArrayCodec)) {
      PgType element = elementOf(type);
      if (!(element.codec() instanceof VectorCodec
          || element.codec() instanceof ExtensionCodec
          || element.codec() instanceof BitCodec)) {
        return Sequences.items(value).stream().allMatch(item -> holds(element, item, depth + 1));
      }
    }
    try {
      type.write(value, new Buffer(16));
      return true;
    } catch (ValueException misfit) {
      return false;
    }
  }

  public static PgType elementOf(PgType type) {
    return type.codec() instanceof ArrayCodec array ? array.element() : type;
  }

  /** Takes a value, and the elements of an array, out of their {@link Wrappers}. */
  private static @Nullable Object unwrapAll(PgType type, @Nullable Object argument, int depth) {
    Object value = type.unwrap(argument);
    if (!(value instanceof Collection || value instanceof Object[])
        || depth > ArrayShape.MAX_DIMENSIONS
        || type.customOf(value) != null) {
      return value;
    }
    List<? extends @Nullable Object> items = Sequences.items(value);
    for (Object item : items) {
      if (item != null
          && (Wrappers.isWrapper(item) || item instanceof Collection || item instanceof Record[])) {
        List<@Nullable Object> plain = new ArrayList<>(items.size());
        items.forEach(each -> plain.add(unwrapAll(elementOf(type), each, depth + 1)));
        return plain;
      }
    }
    return value;
  }
}
