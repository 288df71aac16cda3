package io.pgwire.impl.codec;

import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Bytes;
import java.math.BigDecimal;
import java.math.BigInteger;

/**
 * numeric: a header of digit count, weight, sign and scale, then digits in base 10,000. The first
 * digit is worth 10,000 to the power of the weight.
 */
public enum NumericCodec implements NumberCodec {
  INSTANCE;

  private static final int HEADER = 8;
  private static final int BASE = 10_000;
  private static final int MAX_SCALE = 16_383;
  private static final int MAX_INTEGER_DIGITS = 131_072;

  private static final int PLUS = 0;
  private static final int MINUS = 0x4000;
  private static final int NAN = 0xC000;
  private static final int PLUS_INFINITY = 0xD000;
  private static final int MINUS_INFINITY = 0xF000;

  /** A long holds any number of this many decimal digits. */
  private static final int LONG_DIGITS = 18;

  private static final long[] POWERS_OF_TEN = new long[LONG_DIGITS + 1];

  static {
    POWERS_OF_TEN[0] = 1;
    for (int i = 1; i <= LONG_DIGITS; i++) {
      POWERS_OF_TEN[i] = 10 * POWERS_OF_TEN[i - 1];
    }
  }

  @Override
  public Class<?> javaType() {
    return BigDecimal.class;
  }

  @Override
  public void encode(Object value, Buffer out) {
    if (Numbers.isFloat(value) && !Double.isFinite(Numbers.toDouble(value))) {
      parse(value.toString(), DateStyle.UNKNOWN, out);
    } else {
      write(Numbers.toDecimal(value), out);
    }
  }

  @Override
  public void parse(String text, DateStyle style, Buffer out) {
    switch (text) {
      case "NaN" -> header(0, 0, NAN, 0, out);
      case "Infinity" -> header(0, 0, PLUS_INFINITY, 0, out);
      case "-Infinity" -> header(0, 0, MINUS_INFINITY, 0, out);
      default -> write(new BigDecimal(text), out);
    }
  }

  private static void write(BigDecimal value, Buffer out) {
    int scale = value.scale();
    int precision = value.precision();
    if (scale > MAX_SCALE
        || (value.signum() != 0 && (long) precision - scale > MAX_INTEGER_DIGITS)) {
      throw ValueException.inexact(
          "numeric holds 131072 digits before the point and 16383 after it; round the value");
    }
    if (value.signum() == 0) {
      header(0, 0, PLUS, Math.max(scale, 0), out);
      return;
    }
    // Zeros on the right bring the decimal point to a boundary between digits.
    int padding = Math.floorMod(-scale, 4);
    int count = (precision + padding + 3) / 4;
    int weight = count - 1 - (scale + padding) / 4;
    header(count, weight, value.signum() < 0 ? MINUS : PLUS, Math.max(scale, 0), out);
    int at = out.advance(2 * count);
    if (precision + padding <= LONG_DIGITS) {
      long rest = Math.abs(value.scaleByPowerOfTen(scale).longValue()) * POWERS_OF_TEN[padding];
      for (int i = count - 1; i >= 0; i--, rest /= BASE) {
        Bytes.putInt16(out.array(), at + 2 * i, (int) (rest % BASE));
      }
    } else {
      String digits = value.unscaledValue().abs() + "0".repeat(padding);
      for (int i = count - 1, end = digits.length(); i >= 0; i--, end -= 4) {
        int digit = Integer.parseInt(digits, Math.max(end - 4, 0), end, 10);
        Bytes.putInt16(out.array(), at + 2 * i, digit);
      }
    }
  }

  private static void header(int count, int weight, int sign, int scale, Buffer out) {
    out.int16(count).int16(weight).int16(sign).int16(scale);
  }

  @Override
  public BigDecimal toDecimal(byte[] data, int at, int length) {
    boolean negative = isNegative(data, at, length);
    int count = Bytes.uint16(data, at);
    int scale = Bytes.uint16(data, at + 6);
    // The digits, taken as one integer, times ten to this power are the unscaled value.
    int shift = 4 * (Bytes.int16(data, at + 2) + 1 - count) + scale;
    if (scale > MAX_SCALE || (count > 0 && shift < -3)) {
      throw ValueException.malformed();
    }
    if (count == 0) {
      return BigDecimal.valueOf(0, scale);
    }
    if (shift < 0 && digit(data, at, count - 1) % POWERS_OF_TEN[-shift] != 0) {
      throw ValueException.malformed();
    }
    if (4 * count + Math.max(shift, 0) <= LONG_DIGITS) {
      long digits = smallDigits(data, at, count);
      long unscaled = shift < 0 ? digits / POWERS_OF_TEN[-shift] : digits * POWERS_OF_TEN[shift];
      return BigDecimal.valueOf(negative ? -unscaled : unscaled, scale);
    }
    BigInteger digits = bigDigits(data, at, 0, count);
    return new BigDecimal(negative ? digits.negate() : digits, scale - shift).setScale(scale);
  }

  @Override
  public long toLong(byte[] data, int at, int length) {
    boolean negative = isNegative(data, at, length);
    int count = Bytes.uint16(data, at);
    int places = Bytes.int16(data, at + 2) + 1;
    if (count <= places && places <= 4) {
      long value = smallDigits(data, at, count) * POWERS_OF_TEN[4 * (places - count)];
      return negative ? -value : value;
    }
    return Numbers.toLong(toDecimal(data, at, length));
  }

  @Override
  public double toDouble(byte[] data, int at, int length) {
    return switch (sign(data, at, length)) {
      case NAN -> Double.NaN;
      case PLUS_INFINITY -> Double.POSITIVE_INFINITY;
      case MINUS_INFINITY -> Double.NEGATIVE_INFINITY;
      default -> Numbers.decimalToDouble(toDecimal(data, at, length));
    };
  }

  @Override
  public float toFloat(byte[] data, int at, int length) {
    return sign(data, at, length) >= NAN
        ? (float) toDouble(data, at, length)
        : Numbers.decimalToFloat(toDecimal(data, at, length));
  }

  @Override
  public String toText(byte[] data, int at, int length) {
    return sign(data, at, length) >= NAN
        ? Double.toString(toDouble(data, at, length))
        : toDecimal(data, at, length).toPlainString();
  }

  /** Checks the length too, so it comes before any other read. */
  private static int sign(byte[] data, int at, int length) {
    if (length < HEADER || length != HEADER + 2 * Bytes.uint16(data, at)) {
      throw ValueException.malformed();
    }
    return Bytes.uint16(data, at + 4);
  }

  private static boolean isNegative(byte[] data, int at, int length) {
    return switch (sign(data, at, length)) {
      case PLUS -> false;
      case MINUS -> true;
      case NAN, PLUS_INFINITY, MINUS_INFINITY -> throw Numbers.notFinite();
      default -> throw ValueException.malformed();
    };
  }

  private static int digit(byte[] data, int at, int index) {
    int digit = Bytes.uint16(data, at + HEADER + 2 * index);
    if (digit >= BASE) {
      throw ValueException.malformed();
    }
    return digit;
  }

  private static long smallDigits(byte[] data, int at, int count) {
    long value = 0;
    for (int i = 0; i < count; i++) {
      value = value * BASE + digit(data, at, i);
    }
    return value;
  }

  /** Splits long values in halves, which keeps them from taking quadratic time. */
  private static BigInteger bigDigits(byte[] data, int at, int from, int to) {
    if (to - from > 64) {
      int low = (to - from) / 2;
      return bigDigits(data, at, from, to - low)
          .multiply(BigInteger.TEN.pow(4 * low))
          .add(bigDigits(data, at, to - low, to));
    }
    // Two digits fit in a word of 32 bits.
    byte[] magnitude = new byte[4 * ((to - from + 1) / 2)];
    for (int i = from; i < to; i++) {
      long carry = digit(data, at, i);
      for (int word = magnitude.length - 4; word >= 0; word -= 4) {
        carry += Integer.toUnsignedLong(Bytes.int32(magnitude, word)) * BASE;
        Bytes.putInt32(magnitude, word, (int) carry);
        carry >>>= 32;
      }
    }
    return new BigInteger(1, magnitude);
  }
}
