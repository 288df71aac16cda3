package io.pgwire.impl.types;

import io.pgwire.PgException;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Bytes;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The parameters of one statement, with the types that the server gave them. It is immutable. */
public final class Parameters {
  /** Below this size, a guess at the room that the arguments need is good enough. */
  private static final int LARGE = 64 * 1024;

  private final PgType[] types;

  private Parameters(PgType[] types) {
    this.types = types;
  }

  /** Returns the parameters that a ParameterDescription lists. */
  public static Parameters of(List<Integer> oids, Types types) {
    PgType[] resolved = new PgType[oids.size()];
    for (int i = 0; i < resolved.length; i++) {
      resolved[i] = types.get(oids.get(i));
    }
    return new Parameters(resolved);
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
            + "; wrap a lone value, as in List.of(value)");
  }

  /**
   * Appends Bind's format count, formats, value count and values, or nothing if it throws.
   *
   * @throws PgException for a wrong count, class or value, and for a total over the buffer's limit,
   *     before that memory is allocated
   */
  public void encode(@Nullable Object[] arguments, Buffer out) {
    if (arguments.length != types.length) {
      throw new PgException(
          "07001",
          "the statement has %s parameter%s, but got %s argument%s; give one for each $n"
              .formatted(
                  types.length,
                  types.length == 1 ? "" : "s",
                  arguments.length,
                  arguments.length == 1 ? "" : "s"));
    }
    reserve(arguments, out);
    int start = out.size();
    int i = 0;
    try {
      int formats = out.int16(types.length).claim(2 * types.length);
      out.int16(types.length);
      for (; i < types.length; i++) {
        boolean binary = write(types[i], arguments[i], out);
        Bytes.putInt16(out.array(), formats + 2 * i, binary ? 1 : 0);
      }
    } catch (ValueException e) {
      out.truncate(start);
      throw refused(i, arguments[i], e);
    } catch (RuntimeException e) {
      out.truncate(start);
      throw e;
    }
  }

  /** Writes a length and a value, and returns whether the value is in binary. */
  private static boolean write(PgType type, @Nullable Object value, Buffer out) {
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

  private PgException refused(int index, @Nullable Object given, ValueException cause) {
    Object value = given instanceof RecordSnapshot snapshot ? snapshot.original() : given;
    String parameter = "$" + (index + 1);
    String javaType = value == null ? "null" : ColumnReader.nameOf(value.getClass());
    String message =
        "parameter %s (%s) cannot take this %s: %s"
            .formatted(parameter, types[index].name(), javaType, cause.getMessage());
    String natural = naturalType(javaType);
    if (natural != null && cause.sqlState().equals(ValueException.MISMATCH)) {
      message += ", or cast the parameter in the SQL, as in " + parameter + "::" + natural;
    }
    return new PgException(cause.sqlState(), message);
  }

  /** Returns the type to suggest for a cast. */
  private static @Nullable String naturalType(String javaType) {
    return switch (javaType) {
      case "Boolean" -> "bool";
      case "Byte", "Short" -> "int2";
      case "Integer" -> "int4";
      case "Long" -> "int8";
      case "Float" -> "float4";
      case "Double" -> "float8";
      case "BigDecimal", "BigInteger" -> "numeric";
      case "byte[]" -> "bytea";
      case "UUID" -> "uuid";
      case "LocalDate" -> "date";
      case "LocalTime" -> "time";
      case "OffsetTime" -> "timetz";
      case "LocalDateTime" -> "timestamp";
      case "Instant", "OffsetDateTime", "ZonedDateTime" -> "timestamptz";
      default -> null;
    };
  }
}
