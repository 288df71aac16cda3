package io.pgwire.impl.codec;

import org.jspecify.annotations.Nullable;

/** The codecs of the built-in types that hold no other type. A new one is registered here. */
public final class ScalarCodecs {
  private ScalarCodecs() {}

  /** Returns the codec of a type in {@code pg_catalog}, or null if it has none. */
  public static @Nullable Codec of(String typeName) {
    return switch (typeName) {
      case "bool" -> BoolCodec.INSTANCE;
      case "int2" -> IntegerCodec.INT2;
      case "int4" -> IntegerCodec.INT4;
      case "int8" -> IntegerCodec.INT8;
      case "oid", "xid", "cid" -> IntegerCodec.OID;
      case "float4" -> FloatCodec.FLOAT4;
      case "float8" -> FloatCodec.FLOAT8;
      case "numeric" -> NumericCodec.INSTANCE;
      case "text", "varchar", "bpchar", "unknown" -> TextCodec.INSTANCE;
      case "json" -> TextCodec.JSON;
      case "name" -> TextCodec.NAME;
      case "jsonb" -> JsonbCodec.INSTANCE;
      case "xml" -> XmlCodec.INSTANCE;
      case "char" -> CharCodec.INSTANCE;
      case "void" -> VoidCodec.INSTANCE;
      case "bytea" -> ByteaCodec.INSTANCE;
      case "uuid" -> UuidCodec.INSTANCE;
      case "date" -> DateCodec.INSTANCE;
      case "time" -> TimeCodec.INSTANCE;
      case "timetz" -> TimetzCodec.INSTANCE;
      case "timestamp" -> TimestampCodec.INSTANCE;
      case "timestamptz" -> TimestamptzCodec.INSTANCE;
      case "interval" -> IntervalCodec.INSTANCE;
      case "money" -> MoneyCodec.INSTANCE;
      case "inet" -> InetCodec.INET;
      case "cidr" -> InetCodec.CIDR;
      case "bit", "varbit" -> BitCodec.INSTANCE;
      case "xid8" -> Unsigned64Codec.XID8;
      case "pg_lsn" -> Unsigned64Codec.PG_LSN;
      case "regclass",
          "regcollation",
          "regconfig",
          "regdatabase",
          "regdictionary",
          "regnamespace",
          "regoper",
          "regoperator",
          "regproc",
          "regprocedure",
          "regrole",
          "regtype" ->
          RegCodec.INSTANCE;
      default -> null;
    };
  }
}
