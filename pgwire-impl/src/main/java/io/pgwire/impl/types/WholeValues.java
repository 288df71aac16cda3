package io.pgwire.impl.types;

import static java.util.Objects.requireNonNull;

import io.pgwire.Range;
import io.pgwire.impl.codec.Codec;
import io.pgwire.impl.codec.EnumCodec;
import io.pgwire.impl.codec.FloatCodec;
import io.pgwire.impl.codec.IntegerCodec;
import io.pgwire.impl.codec.JsonbCodec;
import io.pgwire.impl.codec.TextCodec;
import java.math.BigDecimal;
import java.util.Collection;
import java.util.UUID;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Tells whether a type keeps all that a value says. An int4 does not keep "00501", so if its column
 * has since become text, the value would arrive as 501. Such a value is sent as text of no type,
 * and its statement is parsed with the run.
 */
public final class WholeValues {
  private static final Pattern PLAIN_INTEGER = Pattern.compile("0|-?[1-9][0-9]{0,17}");
  private static final Pattern PLAIN_UUID =
      Pattern.compile("[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}");

  private WholeValues() {}

  public static boolean isKept(PgType type, @Nullable Object argument) {
    Object value = type.unwrap(argument);
    Codec codec = type.codec();
    if (value == null || type.customOf(value) != null) {
      return true;
    } else if (value instanceof String text) {
      return isKept(type, codec instanceof JsonHookCodec json ? json.document() : codec, text);
    } else if (codec instanceof FloatCodec floats && value instanceof Number number) {
      return value instanceof Float
          || (value instanceof Double && !floats.single())
          || (!(value instanceof BigDecimal) && number.doubleValue() == number.floatValue());
    } else if (codec instanceof RangeCodec ranges && value instanceof Range<?> range) {
      return isKept(ranges.bound(), range.lower()) && isKept(ranges.bound(), range.upper());
    } else if (codec instanceof ArrayCodec array
        && (value instanceof Collection
            || value instanceof Object[]
            || value instanceof double[])) {
      return areKept(array.element(), value, 0);
    }
    return codec != ExtensionCodec.HALFVEC;
  }

  private static boolean areKept(PgType element, Object sequence, int depth) {
    for (Object item : Sequences.items(sequence)) {
      boolean nested =
          (item instanceof Collection || item instanceof Object[])
              && !element.hasJsonHook()
              && depth < ArrayShape.MAX_DIMENSIONS;
      if (nested ? !areKept(element, requireNonNull(item), depth + 1) : !isKept(element, item)) {
        return false;
      }
    }
    return true;
  }

  private static boolean isKept(PgType type, Codec codec, String text) {
    if (codec instanceof TextCodec) {
      return !text.endsWith(" ")
          || type.name().equals("text")
          || type.name().equals("varchar")
          || codec != TextCodec.INSTANCE;
    } else if (codec instanceof IntegerCodec integer) {
      return PLAIN_INTEGER.matcher(text).matches()
          && Long.parseLong(text) >= integer.min()
          && Long.parseLong(text) <= integer.max();
    } else if (codec.javaType() == UUID.class) {
      return PLAIN_UUID.matcher(text).matches();
    }

    return codec instanceof EnumCodec
        || type.name().equals("citext")
        || (codec.encodesStrings() && codec != JsonbCodec.INSTANCE);
  }
}
