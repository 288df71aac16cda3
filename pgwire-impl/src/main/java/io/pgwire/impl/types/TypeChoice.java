package io.pgwire.impl.types;

import io.pgwire.impl.codec.BitCodec;
import io.pgwire.impl.codec.Codec;
import io.pgwire.impl.codec.DateCodec;
import io.pgwire.impl.codec.FloatCodec;
import io.pgwire.impl.codec.IntegerCodec;
import io.pgwire.impl.codec.MoneyCodec;
import io.pgwire.impl.codec.NumberCodec;
import io.pgwire.impl.codec.Numbers;
import io.pgwire.impl.codec.NumericCodec;
import io.pgwire.impl.codec.TextFormCodec;
import io.pgwire.impl.codec.TimeCodec;
import io.pgwire.impl.codec.TimestampCodec;
import io.pgwire.impl.codec.TimestamptzCodec;
import io.pgwire.impl.codec.TimetzCodec;
import io.pgwire.impl.codec.ValueException;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.sql.ParameterUse;
import io.pgwire.impl.sql.ParameterUse.Place;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Decides, for one argument, between the type that the server inferred and the type of its own
 * class. It keeps the inferred type if the query then gives the same result as with the argument
 * written as a literal, since it takes more classes (a Long for an int4 argument) and keeps an
 * index usable.
 */
public final class TypeChoice {
  /** The OID that leaves a parameter's type to the server. */
  public static final int INFERRED = 0;

  private static final PgType UNKNOWN = new PgType(0, "unknown", TextFormCodec.INSTANCE, List.of());

  private TypeChoice() {}

  /**
   * Returns the type of an argument's own class; text for a String, an enum, a null, and a List
   * that is empty or of enums.
   */
  public static int ownType(@Nullable Object argument) {
    Object value = unwrapAll(UNKNOWN, argument, 0);
    LiteralType own = LiteralType.of(value);
    boolean array = LiteralType.isArray(value);
    if (own == null
        && (value == null
            || value instanceof Enum
            || (array && Sequences.items(value).stream().allMatch(Enum.class::isInstance)))) {
      own = LiteralType.TEXT;
    }
    return own == null ? INFERRED : array ? own.arrayOid : own.oid;
  }

  /** Whether a literal for the value would take its type from its place, as {@code 'a'} does. */
  public static boolean isUntyped(@Nullable Object argument) {
    Object value = unwrapAll(UNKNOWN, argument, 0);
    return value instanceof String || value instanceof Character || LiteralType.of(value) == null;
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
    for (LiteralType type : LiteralType.values()) {
      if (type.oid == declared || type.arrayOid == declared) {
        return type.compareTo(LiteralType.DATE) >= 0
            || (stored && type.isNumber() && !type.isInteger());
      }
    }
    return false;
  }

  /** Returns the type to declare in place of the inferred one, or {@link #INFERRED}. */
  public static int toDeclare(PgType inferred, @Nullable Object argument, ParameterUse use) {
    if (use.isFixed() || elementOf(inferred).codec() instanceof JsonHookCodec) {
      return INFERRED;
    }
    Object value = unwrapAll(inferred, argument, 0);
    if (value == null || value instanceof String) {
      return INFERRED;
    }
    LiteralType own = LiteralType.of(value);
    boolean array = LiteralType.isArray(value);
    if (own == null || (array ? own.arrayOid : own.oid) == inferred.oid()) {
      return INFERRED;
    }
    PgType element = array ? elementOf(inferred) : inferred;
    if (inferred.customOf(value) != null
        || (mixesZones(own, element) && !use.has(Place.GIVEN_A_ZONE))) {
      return INFERRED;
    }
    boolean declare =
        (use.isInExpression() && changesArithmetic(own, array, element, use))
            || !holds(inferred, value, 0);
    return !declare ? INFERRED : array ? own.arrayOid : own.oid;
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

  /** Whether computing in the inferred type could give another result than in the class's own. */
  private static boolean changesArithmetic(
      LiteralType own, boolean array, PgType inferred, ParameterUse use) {
    if (!own.isNumber()) {
      return false;
    } else if (inferred.codec() instanceof IntegerCodec integer && integer.min() < 0) {
      int size = own == LiteralType.INT8 ? 8 : own == LiteralType.INT4 ? 4 : 2;
      return !own.isInteger()
          || (size > integer.size()
              && (use.has(Place.ARITHMETIC) || (use.has(Place.OTHER) && !array)));
    } else if (inferred.codec() == NumericCodec.INSTANCE) {
      // One occurrence beside a numeric must not make another's division exact.
      return own.isInteger() && use.isRepeated() && use.has(Place.ARITHMETIC);
    } else if (inferred.codec() == MoneyCodec.INSTANCE) {
      return use.has(Place.ARITHMETIC);
    }
    return inferred.codec() instanceof FloatCodec floats
        && own != LiteralType.FLOAT4
        && (own != LiteralType.FLOAT8 || floats.single());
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
      if (!(element.codec() instanceof VectorCodec || element.codec() instanceof BitCodec)) {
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

  private static PgType elementOf(PgType type) {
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
