package io.pgwire.impl.row;

import static java.util.Objects.requireNonNull;

import io.pgwire.PgException;
import io.pgwire.impl.codec.TextCodec;
import io.pgwire.impl.codec.Utf8;
import io.pgwire.impl.codec.ValueException;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Bytes;
import io.pgwire.impl.sql.NamedSql;
import io.pgwire.impl.sql.ParameterUse;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.types.DeclaredValue;
import io.pgwire.impl.types.PgType;
import io.pgwire.impl.types.TypeCatalog;
import io.pgwire.impl.types.TypeChoice;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** The parameters of one statement, with the types that the server gave them. It is immutable. */
public final class Parameters {
  /** Below this size, a guess at the room that the arguments need is good enough. */
  private static final int LARGE = 64 * 1024;

  /**
   * The type of a column or a comparison that a parameter with a declared type ends up in.
   *
   * @param stored as in {@link ParameterUse.Destination}
   */
  public record DestinationType(int parameter, int oid, boolean stored) {}

  private static final BitSet ALL_TYPED = new BitSet(0);

  private final PgType[] types;
  private final List<DestinationType> destinations;
  private final List<PgType> destinationTypes;

  /** Null for the arguments of a function, which have no SQL. */
  private final @Nullable Sql sql;

  /** For each name that has several parameters, a type other than text that one of them has. */
  private final Map<String, Integer> siblings = new HashMap<>();

  private Parameters(
      List<Integer> oids,
      List<DestinationType> destinations,
      TypeCatalog catalog,
      @Nullable Sql sql) {
    this.types = oids.stream().map(catalog::get).toArray(PgType[]::new);
    this.destinations = destinations;
    this.destinationTypes = destinations.stream().map(to -> catalog.get(to.oid())).toList();
    this.sql = sql;
    List<String> names = sql == null ? List.of() : sql.parameterNames();
    if (names.size() == types.length && Set.copyOf(names).size() < names.size()) {
      for (int i = 0; i < types.length; i++) {
        if (types[i].codec() != TextCodec.INSTANCE) {
          siblings.putIfAbsent(names.get(i), types[i].oid());
        }
      }
    }
  }

  /** Returns parameters of these types. */
  public static Parameters of(List<Integer> oids, TypeCatalog types) {
    return new Parameters(oids, List.of(), types, null);
  }

  /** Returns those of a statement, which also refuse what a destination cannot take. */
  public static Parameters of(
      Sql sql, List<Integer> oids, List<DestinationType> destinations, TypeCatalog types) {
    return new Parameters(oids, destinations, types, sql);
  }

  public List<DestinationType> destinations() {
    return destinations;
  }

  public PgType type(int index) {
    return types[index];
  }

  /** Returns a type other than text that a parameter's name has somewhere, or zero. */
  public int siblingType(int index) {
    return siblings.isEmpty()
        ? TypeChoice.INFERRED
        : siblings.getOrDefault(
            requireNonNull(sql).parameterNames().get(index), TypeChoice.INFERRED);
  }

  /** Returns the values of a batch row: a record's components in order, a List or an Object[]. */
  public static @Nullable Object[] valuesOf(@Nullable Object row) {
    if (row instanceof Object[] values) {
      return values;
    } else if (row instanceof List<?> values) {
      return values.toArray();
    } else if (row instanceof Record record) {
      return DeclaredValue.componentsOf(record);
    }
    throw new PgException(
        "22023",
        "a row of parameters must be a record, a List or an Object[], not "
            + (row == null ? "null" : row.getClass().getTypeName())
            + "; wrap a lone value, as in List.of(value); a Map needs parameters by name, as in :id");
  }

  /**
   * Appends Bind's format count, formats, value count and values, or nothing if it throws.
   *
   * @throws PgException for a wrong count, class or value, and for a total over the buffer's limit,
   *     before that memory is allocated
   */
  public void encode(@Nullable Object[] arguments, Buffer out) {
    encode(arguments, ALL_TYPED, out);
  }

  /** Like the other, but writes as text those that the server is to find a type for. */
  public void encode(@Nullable Object[] arguments, BitSet untyped, Buffer out) {
    if (types.length == 0
        && sql != null
        && sql.highestParameter() == 0
        && arguments.length == 1
        && NamedArguments.isSource(arguments[0])) {
      out.int32(0); // what the SQL does not name is ignored
      return;
    } else if (arguments.length != types.length) {
      throw Misfits.wrongCount(sql, types.length, arguments);
    }
    for (int i = 0; i < destinations.size(); i++) {
      checkDestination(destinations.get(i), destinationTypes.get(i), arguments);
    }
    reserve(arguments, out);
    int start = out.size();
    int i = 0;
    try {
      int formats = out.int16(types.length).advance(2 * types.length);
      out.int16(types.length);
      for (; i < types.length; i++) {
        boolean binary = write(types[i], valueAt(i, arguments[i]), untyped.get(i), out);
        Bytes.putInt16(out.array(), formats + 2 * i, binary ? 1 : 0);
      }
    } catch (ValueException e) {
      out.truncate(start);
      throw Misfits.refused(sql, i, types[i], arguments[i], e);
    } catch (RuntimeException e) {
      out.truncate(start);
      throw e;
    }
  }

  /**
   * In {@code id = :key or name = :key}, a key that is a number is compared with text as printed.
   */
  private @Nullable Object valueAt(int index, @Nullable Object argument) {
    if (sql != null
        && sql.merging() != NamedSql.Merging.NONE
        && sql.parameters().get(index).isMerged()) {
      return null;
    } else if (siblingType(index) != TypeChoice.INFERRED
        && types[index].codec() == TextCodec.INSTANCE
        && requireNonNull(sql).parameters().get(index).has(ParameterUse.Place.COMPARED)) {
      Object value = types[index].unwrap(argument);
      if ((value instanceof Long || value instanceof Integer || value instanceof UUID)
          && types[index].customOf(value) == null) {
        return value.toString();
      }
    }
    return argument;
  }

  /** Writes a length and a value, and returns whether the value is in binary. */
  private static boolean write(
      PgType type, @Nullable Object argument, boolean untyped, Buffer out) {
    Object value = type.unwrap(argument);
    if (value == null) {
      out.int32(-1);
      return !untyped && type.codec().readsBinary();
    }
    int mark = out.beginValue();
    boolean binary = false;
    if (untyped) {
      type.writeText(value, out);
    } else {
      binary = type.write(value, out);
    }
    out.endValue(mark);
    return binary;
  }

  /** Grows the buffer once for large arguments, or refuses them before any is copied. */
  private static void reserve(@Nullable Object[] arguments, Buffer out) {
    long size = 4 + 6L * arguments.length;
    long chars = 0;
    for (Object argument : arguments) {
      if (argument instanceof byte[] bytes) {
        size += bytes.length;
      } else if (argument instanceof String text) {
        chars += text.length();
      }
    }
    if (chars < LARGE || size + chars > Buffer.MAX_PAYLOAD) {
      size += chars;
    } else {
      for (Object argument : arguments) {
        size += argument instanceof String text ? Utf8.length(text) : 0;
      }
    }
    out.reserve(size);
  }

  private void checkDestination(
      DestinationType destination, PgType type, @Nullable Object[] arguments) {
    Object value = arguments[destination.parameter()];
    try {
      if (value != null) {
        TypeChoice.checkDestination(type, destination.stored(), value);
      }
    } catch (ValueException e) {
      throw Misfits.refused(sql, destination.parameter(), type, value, e);
    }
  }
}
