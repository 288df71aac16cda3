package io.pgwire.impl.codec;

import java.math.BigDecimal;
import java.math.BigInteger;

/**
 * Conversions between Java's numbers. One to a float gives the nearest float, and throws only on
 * overflow; the others are exact or throw. A float equals a decimal if it has that very value, or
 * if it prints as that decimal: people who write 0.1 mean the same number in every type.
 */
public final class Numbers {
  private static final double TWO_TO_63 = 0x1p63;

  private Numbers() {}

  public static boolean isInteger(Object value) {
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

  /** Converts a value that is to be sent, and like the server refuses to round it to zero. */
  static double toDouble(Object value) {
    if (isFloat(value) || isInteger(value)) {
      return ((Number) value).doubleValue();
    }
    BigDecimal decimal = toDecimal(value);
    double result = decimalToDouble(decimal);
    if (result == 0 && decimal.signum() != 0) {
      throw outOfRange(Double.SIZE);
    }
    return result;
  }

  /** Like {@link #toDouble}. */
  static float toFloat(Object value) {
    if (isFloat(value)) {
      return toFloat(((Number) value).doubleValue());
    } else if (isInteger(value)) {
      return ((Number) value).floatValue();
    }
    BigDecimal decimal = toDecimal(value);
    float result = decimalToFloat(decimal);
    if (result == 0 && decimal.signum() != 0) {
      throw outOfRange(Float.SIZE);
    }
    return result;
  }

  static float toFloat(double value) {
    float result = doubleToFloat(value);
    if (result == 0 && value != 0) {
      throw outOfRange(Float.SIZE);
    }
    return result;
  }

  /** Whether a float, or with {@code single} false a double, equals a number. */
  public static boolean fitsFloat(Object value, boolean single) {
    if (value instanceof Float || (value instanceof Double && !single)) {
      return true;
    }
    Number nearest = (Number) value;
    double exact = single ? nearest.floatValue() : nearest.doubleValue();
    String printed = single ? Float.toString((float) exact) : Double.toString(exact);
    if (value instanceof Double given) {
      return given == exact || given.isNaN() || Double.parseDouble(printed) == given;
    }
    BigDecimal decimal = toDecimal(value);
    return Double.isFinite(exact)
        && (decimal.compareTo(new BigDecimal(exact)) == 0
            || (!isInteger(value) && decimal.compareTo(new BigDecimal(printed)) == 0));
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

  static float doubleToFloat(double value) {
    float result = (float) value;
    if (Float.isInfinite(result) && Double.isFinite(value)) {
      throw outOfRange(Float.SIZE);
    }
    return result;
  }

  static double decimalToDouble(BigDecimal value) {
    double result = value.doubleValue();
    if (Double.isInfinite(result)) {
      throw outOfRange(Double.SIZE);
    }
    return result;
  }

  static float decimalToFloat(BigDecimal value) {
    float result = value.floatValue();
    if (Float.isInfinite(result)) {
      throw outOfRange(Float.SIZE);
    }
    return result;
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

  private static ValueException outOfRange(int bits) {
    return ValueException.inexact(
        "the value is out of range, so no "
            + bits
            + "-bit float holds it exactly or nearly; use BigDecimal in Java and numeric in SQL");
  }
}
