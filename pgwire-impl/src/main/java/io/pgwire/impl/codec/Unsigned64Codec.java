package io.pgwire.impl.codec;

import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Bytes;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** An unsigned integer of 64 bits. The text of a pg_lsn is its two halves in hex: 16/B374D848. */
enum Unsigned64Codec implements NumberCodec {
  XID8,
  PG_LSN;

  private static final Pattern LSN = Pattern.compile("(\\p{XDigit}{1,8})/(\\p{XDigit}{1,8})");
  private static final BigDecimal LIMIT = new BigDecimal(BigInteger.ONE.shiftLeft(64));

  @Override
  public Class<?> javaType() {
    return this == PG_LSN ? String.class : Long.class;
  }

  @Override
  public boolean encodesStrings() {
    return this == PG_LSN;
  }

  @Override
  public void encode(Object value, Buffer out) {
    if (value instanceof String text) {
      parse(text, DateStyle.UNKNOWN, out);
    } else if (value instanceof Long number && number >= 0) {
      out.int64(number);
    } else {
      BigDecimal number = Numbers.toDecimal(value);
      if (number.signum() < 0 || number.compareTo(LIMIT) >= 0) {
        throw ValueException.inexact("the value is outside 0 to 18446744073709551615");
      }
      out.int64(Numbers.toBigInteger(number).longValue());
    }
  }

  @Override
  public void parse(String text, DateStyle style, Buffer out) {
    if (this == XID8) {
      out.int64(Long.parseUnsignedLong(text));
      return;
    }
    Matcher halves = LSN.matcher(text);
    if (!halves.matches()) {
      throw new ValueException("22P02", "a position is two hex numbers, as in 16/B374D848");
    }
    out.int32(Integer.parseUnsignedInt(halves.group(1), 16));
    out.int32(Integer.parseUnsignedInt(halves.group(2), 16));
  }

  private static long bits(byte[] data, int at, int length) {
    ValueException.requireLength(length, 8);
    return Bytes.int64(data, at);
  }

  @Override
  public long toLong(byte[] data, int at, int length) {
    long value = bits(data, at, length);
    if (value < 0) {
      throw ValueException.inexact("the value is out of range; read it as BigInteger or String");
    }
    return value;
  }

  @Override
  public float toFloat(byte[] data, int at, int length) {
    return Numbers.decimalToFloat(toDecimal(data, at, length));
  }

  @Override
  public double toDouble(byte[] data, int at, int length) {
    return Numbers.decimalToDouble(toDecimal(data, at, length));
  }

  @Override
  public BigDecimal toDecimal(byte[] data, int at, int length) {
    long value = bits(data, at, length);
    return value < 0 ? LIMIT.add(BigDecimal.valueOf(value)) : BigDecimal.valueOf(value);
  }

  @Override
  public String toText(byte[] data, int at, int length) {
    long value = bits(data, at, length);
    return this == XID8
        ? Long.toUnsignedString(value)
        : (Long.toHexString(value >>> 32) + "/" + Integer.toHexString((int) value))
            .toUpperCase(Locale.ROOT);
  }
}
