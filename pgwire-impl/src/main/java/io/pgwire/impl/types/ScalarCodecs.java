package io.pgwire.impl.types;

import org.jspecify.annotations.Nullable;

/** The codecs of the built-in types that hold no other type. */
final class ScalarCodecs {
  private ScalarCodecs() {}

  /**
   * Returns the codec of a type in {@code pg_catalog}, or null if it has none. A switch, unlike a
   * table, loads only the codecs that are used.
   */
  static @Nullable Codec of(String typeName) {
    return switch (typeName) {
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
      default -> null;
    };
  }
}
