package io.pgwire.impl.row;

import io.pgwire.PgException;
import io.pgwire.impl.codec.Utf8;
import io.pgwire.impl.codec.ValueException;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Bytes;
import io.pgwire.impl.sql.ParameterUse;
import io.pgwire.impl.types.ContainerCodec;
import io.pgwire.impl.types.JavaType;
import io.pgwire.impl.types.LiteralType;
import io.pgwire.impl.types.PgType;
import io.pgwire.impl.types.RecordSnapshot;
import io.pgwire.impl.types.Records;
import io.pgwire.impl.types.TypeCatalog;
import io.pgwire.impl.types.TypeChoice;
import io.pgwire.impl.types.TypeNames;
import java.util.List;
import java.util.Map;
import java.util.Set;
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

  private final PgType[] types;
  private final List<DestinationType> destinations;
  private final List<PgType> destinationTypes;

  private Parameters(List<Integer> oids, List<DestinationType> destinations, TypeCatalog catalog) {
    this.types = oids.stream().map(catalog::get).toArray(PgType[]::new);
    this.destinations = destinations;
    this.destinationTypes = destinations.stream().map(to -> catalog.get(to.oid())).toList();
  }

  /** Returns the parameters that a ParameterDescription lists. */
  public static Parameters of(List<Integer> oids, TypeCatalog types) {
    return of(oids, List.of(), types);
  }

  /** Returns parameters that also refuse what a destination cannot take. */
  public static Parameters of(
      List<Integer> oids, List<DestinationType> destinations, TypeCatalog types) {
    return new Parameters(oids, destinations, types);
  }

  /**
   * Returns the type that an argument needs in place of its parameter's; see {@link TypeChoice}.
   */
  public int typeToDeclare(int index, @Nullable Object argument, ParameterUse use) {
    return TypeChoice.toDeclare(types[index], argument, use);
  }

  /** Returns the values of a batch row: a record's components in order, a List or an Object[]. */
  public static @Nullable Object[] valuesOf(@Nullable Object row) {
    if (row instanceof Object[] values) {
      return values;
    } else if (row instanceof List<?> values) {
      return values.toArray();
    } else if (row instanceof Record record) {
      return Records.components(record);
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
    encode(arguments, List.of(), out);
  }

  /** Like the other, for parameters that had names in the user's SQL, by which errors call them. */
  public void encode(@Nullable Object[] arguments, List<String> parameterNames, Buffer out) {
    if (arguments.length != types.length) {
      throw wrongCount(arguments);
    }
    for (int i = 0; i < destinations.size(); i++) {
      checkDestination(destinations.get(i), destinationTypes.get(i), arguments, parameterNames);
    }
    reserve(arguments, out);
    int start = out.size();
    int i = 0;
    try {
      int formats = out.int16(types.length).advance(2 * types.length);
      out.int16(types.length);
      for (; i < types.length; i++) {
        boolean binary = write(types[i], arguments[i], out);
        Bytes.putInt16(out.array(), formats + 2 * i, binary ? 1 : 0);
      }
    } catch (ValueException e) {
      out.truncate(start);
      throw refused(i, parameterNames, types[i], arguments[i], e);
    } catch (RuntimeException e) {
      out.truncate(start);
      throw e;
    }
  }

  /** Writes a length and a value, and returns whether the value is in binary. */
  private static boolean write(PgType type, @Nullable Object argument, Buffer out) {
    Object value = type.unwrap(argument);
    if (value == null) {
      out.int32(-1);
      return type.codec().readsBinary();
    }
    int mark = out.beginValue();
    boolean binary = type.write(value, out);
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

  private static void checkDestination(
      DestinationType destination,
      PgType type,
      @Nullable Object[] arguments,
      List<String> parameterNames) {
    Object value = arguments[destination.parameter()];
    try {
      if (value != null) {
        TypeChoice.checkDestination(type, destination.stored(), value);
      }
    } catch (ValueException e) {
      throw refused(destination.parameter(), parameterNames, type, value, e);
    }
  }

  private PgException wrongCount(@Nullable Object[] arguments) {
    int given = arguments.length;
    boolean whole =
        given == 1
            && (arguments[0] instanceof Record
                || arguments[0] instanceof RecordSnapshot
                || arguments[0] instanceof Map);
    String cure =
        given < types.length
            ? "give one for each $n"
                + (whole ? ", or take the parts of a record or a Map by name, as in :id" : "")
            : "the SQL never uses $%1$s, so remove that argument; inside quotes or a DO block, $%1$s is only text"
                .formatted(types.length + 1);
    return new PgException(
        "07001",
        "the statement has %s parameter%s, but got %s argument%s; %s"
            .formatted(
                types.length, types.length == 1 ? "" : "s", given, given == 1 ? "" : "s", cure));
  }

  private static PgException refused(
      int index,
      List<String> parameterNames,
      PgType type,
      @Nullable Object given,
      ValueException cause) {
    Object value = given == null ? null : RecordSnapshot.originalOf(given);
    String parameter =
        index < parameterNames.size() ? ":" + parameterNames.get(index) : "$" + (index + 1);
    String javaType =
        switch (value) {
          case null -> "null";
          case List<?> list -> "List";
          case Set<?> set -> "Set";
          default -> JavaType.nameOf(value.getClass());
        };
    String message =
        "parameter %s (%s) cannot take this %s: %s"
            .formatted(parameter, type.name(), javaType, cause.getMessage());
    if (cause.sqlState().equals(ValueException.MISMATCH)) {
      if (LiteralType.isArray(value) && !(type.codec() instanceof ContainerCodec)) {
        message +=
            "; for a list of values, write = any(%1$s) in place of in (%1$s), or <> all(%1$s) in place of not in (%1$s)"
                .formatted(parameter);
      } else if (!LiteralType.isArray(value) && !TypeChoice.isUntyped(value)) {
        String own = TypeNames.of(TypeChoice.ownType(value));
        message += ", or cast the parameter in the SQL, as in " + parameter + "::" + own;
      } else if (value != null) {
        message += type.advice(value.getClass());
      }
    }
    return new PgException(cause.sqlState(), message, cause.getCause());
  }
}
