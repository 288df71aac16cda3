package io.pgwire.impl.types;

import java.math.BigDecimal;
import java.math.BigInteger;

/**
 * Exact conversions between Java's numbers. A float equals a decimal if it has that very value, or
 * if it prints as that decimal: people who write 0.1 mean the same number in every type.
 */
final class Numbers {
  private static final double TWO_TO_63 = 0x1p63;

  private Numbers() {}

  static boolean isInteger(Object value) {
    return value instanceof Integer
        || value instanceof Long
        || value instanceof Short
        || value instanceof Byte;
  }

  static boolean isFloat(Object value) {
    return value instanceof Double || value instanceof Float;
  }

  static long toLong(Object value) {
    if (isInteger(value)) {
      return ((Number) value).longValue();
    } else if (isFloat(value)) {
      return doubleToLong(((Number) value).doubleValue());
    }
    try {
      return toDecimal(value).longValueExact();
    } catch (ArithmeticException e) {
      throw notALong();
    }
  }

  static double toDouble(Object value) {
    if (isFloat(value)) {
      return ((Number) value).doubleValue();
    }
    return isInteger(value) ? longToDouble(toLong(value)) : decimalToDouble(toDecimal(value));
  }

  static float toFloat(Object value) {
    if (isFloat(value)) {
      return doubleToFloat(((Number) value).doubleValue());
    }
    return isInteger(value) ? longToFloat(toLong(value)) : decimalToFloat(toDecimal(value));
  }

  static BigDecimal toDecimal(Object value) {
    if (value instanceof BigDecimal decimal) {
      return decimal;
    } else if (value instanceof BigInteger integer) {
      return new BigDecimal(integer);
    } else if (isInteger(value)) {
      return BigDecimal.valueOf(((Number) value).longValue());
    } else if (!isFloat(value)) {
      throw ValueException.expected("a number");
    } else if (!Double.isFinite(((Number) value).doubleValue())) {
      throw notFinite();
    }
    BigDecimal printed = new BigDecimal(value.toString()).stripTrailingZeros();
    return printed.scale() < 0 ? printed.setScale(0) : printed;
  }

  /** Parses the server's digits. It never writes an exponent, which could be of any size. */
  static BigDecimal parsePlain(String text) {
    if (text.indexOf('e') >= 0 || text.indexOf('E') >= 0) {
      throw ValueException.malformed();
    }
    return new BigDecimal(text);
  }

  static BigInteger toBigInteger(BigDecimal value) {
    try {
      return value.toBigIntegerExact();
    } catch (ArithmeticException e) {
      throw ValueException.inexact("the value has a fraction; round it, or use BigDecimal");
    }
  }

  static long doubleToLong(double value) {
    if (!Double.isFinite(value)) {
      throw notFinite();
    } else if (value != Math.rint(value) || value >= TWO_TO_63 || value < -TWO_TO_63) {
      throw notALong();
    }
    return (long) value;
  }

  static double longToDouble(long value) {
    double result = (double) value;
    if ((long) result != value || result == TWO_TO_63) {
      throw notADouble();
    }
    return result;
  }

  static float longToFloat(long value) {
    float result = (float) value;
    if ((long) result != value || result == TWO_TO_63) {
      throw notAFloat();
    }
    return result;
  }

  static float doubleToFloat(double value) {
    float result = (float) value;
    if (result == value
        || Double.isNaN(value)
        || Double.parseDouble(Float.toString(result)) == value) {
      return result;
    }
    throw notAFloat();
  }

  static double decimalToDouble(BigDecimal value) {
    double result = value.doubleValue();
    // A normal double keeps any 15 digits.
    boolean surely = value.precision() <= 15 && Math.abs(result) >= Double.MIN_NORMAL;
    if (Double.isFinite(result) && (surely || same(value, result, Double.toString(result)))) {
      return result;
    }
    throw notADouble();
  }

  static float decimalToFloat(BigDecimal value) {
    float result = value.floatValue();
    if (Float.isFinite(result) && same(value, result, Float.toString(result))) {
      return result;
    }
    throw notAFloat();
  }

  private static boolean same(BigDecimal decimal, double exact, String printed) {
    return decimal.compareTo(new BigDecimal(printed)) == 0
        || decimal.compareTo(new BigDecimal(exact)) == 0;
  }

  static ValueException notFinite() {
    return ValueException.inexact(
        "the value is NaN or infinite; use double or String in Java, and float8 or numeric in SQL");
  }

  static ValueException notALong() {
    return ValueException.inexact(
        "the value has a fraction or is out of range; round it, or use BigDecimal in Java and"
            + " numeric in SQL");
  }

  private static ValueException notADouble() {
    return ValueException.inexact(
        "a 64-bit float cannot hold the value exactly; round it with doubleValue() or ::float8, or"
            + " use BigDecimal in Java and numeric in SQL");
  }

  private static ValueException notAFloat() {
    return ValueException.inexact(
        "a 32-bit float cannot hold the value exactly; round it with (float) or ::float4, or use a"
            + " wider type");
  }
}
