package io.pgwire.impl.types;

/** The types that one connection or pool knows. It is thread-safe. */
public final class Types {
  /** Creates a catalog of the built-in types. */
  public Types() {}

  /** Returns a type. One that is not known is named by its OID and travels as text. */
  PgType get(int oid) {
    String name = TypeNames.of(oid);
    return name == null
        ? new PgType(oid, Integer.toUnsignedString(oid), TextFormCodec.INSTANCE)
        : new PgType(oid, name, builtIn(name));
  }

  /** A switch, unlike a table, loads only the codecs that are used. */
  private static Codec builtIn(String name) {
    return switch (name) {
      case "bool" -> BoolCodec.INSTANCE;
      case "int2" -> IntegerCodec.INT2;
      case "int4" -> IntegerCodec.INT4;
      case "int8" -> IntegerCodec.INT8;
      case "oid" -> IntegerCodec.OID;
      case "float4" -> FloatCodec.FLOAT4;
      case "float8" -> FloatCodec.FLOAT8;
      case "numeric" -> NumericCodec.INSTANCE;
      case "text", "varchar", "bpchar", "name", "unknown" -> TextCodec.INSTANCE;
      case "char" -> CharCodec.INSTANCE;
      case "void" -> VoidCodec.INSTANCE;
      case "bytea" -> ByteaCodec.INSTANCE;
      case "uuid" -> UuidCodec.INSTANCE;
      case "date" -> DateCodec.INSTANCE;
      case "time" -> TimeCodec.INSTANCE;
      case "timetz" -> TimetzCodec.INSTANCE;
      case "timestamp" -> TimestampCodec.INSTANCE;
      case "timestamptz" -> TimestamptzCodec.INSTANCE;
      default -> TextFormCodec.INSTANCE;
    };
  }
}
