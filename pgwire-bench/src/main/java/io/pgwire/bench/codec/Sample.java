package io.pgwire.bench.codec;

import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Field;
import io.pgwire.impl.types.Parameters;
import io.pgwire.impl.types.RowLayout;
import io.pgwire.impl.types.Types;
import java.math.BigDecimal;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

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
  TIMESTAMPTZ(1184, Instant.parse("2024-02-29T12:34:56.789012Z"));

  private final int oid;
  private final Object value;

  Sample(int oid, Object value) {
    this.oid = oid;
    this.value = value;
  }

  static Object[] values(List<Sample> samples) {
    return samples.stream().map(sample -> sample.value).toArray();
  }

  static Parameters parameters(List<Sample> samples) {
    return Parameters.of(samples.stream().map(sample -> sample.oid).toList(), new Types());
  }

  static RowLayout layout(List<Sample> samples, String... names) {
    List<Field> fields = new ArrayList<>();
    for (int i = 0; i < names.length; i++) {
      fields.add(new Field(names[i], samples.get(i).oid, -1, false));
    }
    return RowLayout.choose(fields, new Types());
  }

  /** Returns the body of a DataRow, which looks like the part of a Bind after its formats. */
  static byte[] row(List<Sample> samples) {
    Buffer bind = new Buffer(256);
    parameters(samples).encode(values(samples), bind);
    return Arrays.copyOfRange(bind.array(), 2 + 2 * samples.size(), bind.size());
  }
}
