package io.pgwire.impl.codec;

import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Bytes;
import java.math.BigDecimal;

/** An integer of {@code size} bytes, which is unsigned if {@code min} is zero. */
public record IntegerCodec(Class<?> javaType, int size, long min, long max) implements NumberCodec {
  static final Codec INT2 = new IntegerCodec(Short.class, 2, Short.MIN_VALUE, Short.MAX_VALUE);
  static final Codec INT4 =
      new IntegerCodec(Integer.class, 4, Integer.MIN_VALUE, Integer.MAX_VALUE);
  static final Codec INT8 = new IntegerCodec(Long.class, 8, Long.MIN_VALUE, Long.MAX_VALUE);
  static final Codec OID = new IntegerCodec(Long.class, 4, 0, 0xFFFF_FFFFL);

  @Override
  public void encode(Object value, Buffer out) {
    encodeLong(Numbers.toLong(value), out);
  }

  @Override
  public void parse(String text, DateStyle style, Buffer out) {
    encodeLong(Long.parseLong(text), out);
  }

  @Override
  public String format(Object value) {
    return value instanceof String text ? text : Long.toString(inRange(Numbers.toLong(value)));
  }

  private long inRange(long value) {
    if (value < min || value > max) {
      throw ValueException.inexact(
          "the value is outside %s to %s; use a wider type in the SQL, such as int8"
              .formatted(min, max));
    }
    return value;
  }

  @Override
  public void encodeLong(long value, Buffer out) {
    inRange(value);
    switch (size) {
      case 2 -> out.int16((int) value);
      case 4 -> out.int32((int) value);
      default -> out.int64(value);
    }
  }

  @Override
  public long toLong(byte[] data, int at, int length) {
    ValueException.requireLength(length, size);
    return switch (size) {
      case 2 -> Bytes.int16(data, at);
      case 4 -> min == 0 ? Integer.toUnsignedLong(Bytes.int32(data, at)) : Bytes.int32(data, at);
      default -> Bytes.int64(data, at);
    };
  }

  @Override
  public float toFloat(byte[] data, int at, int length) {
    return (float) toLong(data, at, length);
  }

  @Override
  public double toDouble(byte[] data, int at, int length) {
    return (double) toLong(data, at, length);
  }

  @Override
  public BigDecimal toDecimal(byte[] data, int at, int length) {
    return BigDecimal.valueOf(toLong(data, at, length));
  }

  @Override
  public String toText(byte[] data, int at, int length) {
    return Long.toString(toLong(data, at, length));
  }
}
