package io.pgwire.impl.codec;

import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Bytes;
import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.util.List;

/** float4 if {@code single}, and otherwise float8: IEEE 754 bits. */
public record FloatCodec(boolean single) implements NumberCodec {
  public static final Codec FLOAT4 = new FloatCodec(true);
  static final Codec FLOAT8 = new FloatCodec(false);

  @Override
  public Class<?> javaType() {
    return single ? Float.class : Double.class;
  }

  @Override
  public void encode(Object value, Buffer out) {
    if (single) {
      out.int32(Float.floatToRawIntBits(Numbers.toFloat(value)));
    } else {
      out.int64(Double.doubleToRawLongBits(Numbers.toDouble(value)));
    }
  }

  @Override
  public void encodeLong(long value, Buffer out) {
    encodeDouble(single ? (float) value : (double) value, out);
  }

  @Override
  public void encodeDouble(double value, Buffer out) {
    if (single) {
      out.int32(Float.floatToRawIntBits(Numbers.toFloat(value)));
    } else {
      out.int64(Double.doubleToRawLongBits(value));
    }
  }

  /** A float is written as a double, since a server before version 12 would round it twice. */
  @Override
  public String format(Object value) {
    return value instanceof String text
        ? text
        : Double.toString(single ? Numbers.toFloat(value) : Numbers.toDouble(value));
  }

  @Override
  public void parse(String text, DateStyle style, Buffer out) {
    if (single) {
      encode(Float.parseFloat(text), out);
    } else {
      encode(Double.parseDouble(text), out);
    }
  }

  @Override
  public double toDouble(byte[] data, int at, int length) {
    ValueException.requireLength(length, single ? 4 : 8);
    return single
        ? Float.intBitsToFloat(Bytes.int32(data, at))
        : Double.longBitsToDouble(Bytes.int64(data, at));
  }

  @Override
  public float toFloat(byte[] data, int at, int length) {
    return Numbers.doubleToFloat(toDouble(data, at, length));
  }

  @Override
  public long toLong(byte[] data, int at, int length) {
    return Numbers.doubleToLong(toDouble(data, at, length));
  }

  @Override
  public BigDecimal toDecimal(byte[] data, int at, int length) {
    double value = toDouble(data, at, length);
    return single ? Numbers.toDecimal((float) value) : Numbers.toDecimal(value);
  }

  @Override
  public String toText(byte[] data, int at, int length) {
    double value = toDouble(data, at, length);
    if (!Double.isFinite(value)) {
      return Double.toString(value);
    }
    String sign = Math.copySign(1, value) < 0 ? "-" : "";
    if (value == 0) {
      return sign + "0";
    }
    BigDecimal digits = shortest(Math.abs(value));
    int exponent = digits.precision() - digits.scale() - 1;
    if (exponent >= -4 && exponent < (single ? 6 : 15)) {
      return sign + digits.toPlainString();
    }
    return sign
        + digits.scaleByPowerOfTen(-exponent).toPlainString()
        + (exponent < 0 ? "e-" : "e+")
        + (Math.abs(exponent) < 10 ? "0" : "")
        + Math.abs(exponent);
  }

  /**
   * Finds the fewest digits that are nearer to a positive value than to its neighbours. Java's own
   * printing differs from the server's: it allows a tie, and gives at least two digits.
   */
  private BigDecimal shortest(double value) {
    double previous = single ? Math.nextDown((float) value) : Math.nextDown(value);
    double step = single ? Math.ulp((float) value) : Math.ulp(value);
    BigDecimal exact = new BigDecimal(value);
    BigDecimal low = exact.add(new BigDecimal(previous)).divide(BigDecimal.TWO);
    BigDecimal high = exact.add(new BigDecimal(step).divide(BigDecimal.TWO));
    for (int precision = 1; ; precision++) {
      for (RoundingMode mode : List.of(RoundingMode.HALF_EVEN, RoundingMode.UP)) {
        BigDecimal digits = exact.round(new MathContext(precision, mode));
        if (digits.compareTo(low) > 0 && digits.compareTo(high) < 0) {
          return digits.stripTrailingZeros();
        }
      }
    }
  }
}
