package io.pgwire.bench.codec;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.pgwire.Interval;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Field;
import io.pgwire.impl.row.Parameters;
import io.pgwire.impl.row.RowLayout;
import io.pgwire.impl.types.TypeCatalog;
import java.math.BigDecimal;
import java.net.InetAddress;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A typical value for each codec. */
@SuppressWarnings("ImmutableEnumChecker") // nothing changes the values
public enum Sample {
  BOOL(16, true),
  INT2(21, (short) 12_345),
  INT4(23, 1_234_567),
  INT8(20, 1_234_567_890_123L),
  OID(26, 3_000_000_000L),
  FLOAT4(700, 3.14f),
  FLOAT8(701, Math.PI),
  NUMERIC(1700, new BigDecimal("12345.67")),
  NUMERIC_WIDE(1700, new BigDecimal("12345678901234567890.123456789012345678")),
  TEXT(25, "ada.lovelace@example.com"),
  TEXT_UNICODE(25, "Grüße aus Köln, 你好世界"),
  CHAR(18, "r"),
  BYTEA(17, new byte[64]),
  UUID(2950, java.util.UUID.fromString("a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11")),
  DATE(1082, LocalDate.parse("2024-02-29")),
  TIME(1083, LocalTime.parse("12:34:56.789012")),
  TIMETZ(1266, OffsetTime.parse("12:34:56.789012+02:00")),
  TIMESTAMP(1114, LocalDateTime.parse("2024-02-29T12:34:56.789012")),
  TIMESTAMPTZ(1184, Instant.parse("2024-02-29T12:34:56.789012Z")),
  INTERVAL(1186, new Interval(14, 3, 45_296_789_012L)),
  XID(28, 3_000_000_000L),
  XID8(5069, 1_234_567_890_123L),
  PG_LSN(3220, "16/B374D848"),
  REGCLASS(2205, "public.users"),
  MONEY(790, new BigDecimal("12345.67"), "$12,345.67".getBytes(UTF_8)),
  JSON(114, "{\"id\": 42, \"tags\": [\"a\", \"b\"]}"),
  JSONB(3802, "{\"id\": 42, \"tags\": [\"a\", \"b\"]}"),
  XML(142, "<user id=\"42\">Ada</user>"),
  INET(869, InetAddress.getLoopbackAddress()),
  CIDR(650, "10.1.0.0/16", new byte[] {2, 16, 1, 4, 10, 1, 0, 0}),
  VARBIT(1562, "10110011100011110000");

  private final int oid;
  private final Object value;

  /** What the server sends, where that is not what it is sent. */
  private final byte @Nullable [] column;

  Sample(int oid, Object value) {
    this(oid, value, null);
  }

  Sample(int oid, Object value, byte @Nullable [] column) {
    this.column = column;
    this.oid = oid;
    this.value = value;
  }

  /** Returns the class to read it as. */
  Class<?> target() {
    return value instanceof InetAddress ? InetAddress.class : Object.class;
  }

  /** Returns the body of a DataRow that has only this value. */
  byte[] row() {
    return column == null
        ? row(List.of(this))
        : new Buffer(6 + column.length).int16(1).int32(column.length).bytes(column).array();
  }

  static Object[] values(List<Sample> samples) {
    return samples.stream().map(sample -> sample.value).toArray();
  }

  static Parameters parameters(List<Sample> samples) {
    return Parameters.of(samples.stream().map(sample -> sample.oid).toList(), new TypeCatalog());
  }

  static RowLayout layout(List<Sample> samples, String... names) {
    List<Field> fields = new ArrayList<>();
    for (int i = 0; i < names.length; i++) {
      fields.add(new Field(names[i], samples.get(i).oid, -1, false));
    }
    return RowLayout.choose(fields, new TypeCatalog());
  }

  /** Returns the body of a DataRow, which looks like the part of a Bind after its formats. */
  static byte[] row(List<Sample> samples) {
    Buffer bind = new Buffer(256);
    parameters(samples).encode(values(samples), bind);
    return Arrays.copyOfRange(bind.array(), 2 + 2 * samples.size(), bind.size());
  }
}
