package io.pgwire.impl.codec;

import io.pgwire.impl.protocol.Buffer;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * money, which travels as text. Its binary form counts minor units, and how many of those make one
 * depends on lc_monetary, which any statement may change and the server never reports.
 */
public enum MoneyCodec implements Codec {
  INSTANCE;

  private static final BigDecimal MIN = BigDecimal.valueOf(Long.MIN_VALUE, 2);
  private static final BigDecimal MAX = BigDecimal.valueOf(Long.MAX_VALUE, 2);
  private static final int MAX_SCALE = 10;
  private static final Pattern DIGITS = Pattern.compile("[0-9]+");

  /** The yen and the won, which have no minor unit. */
  private static final Pattern WHOLE_CURRENCY = Pattern.compile("[¥￥₩]");

  @Override
  public Class<?> javaType() {
    return BigDecimal.class;
  }

  @Override
  public boolean readsBinary() {
    return false;
  }

  @Override
  public void encode(Object value, Buffer out) {
    throw noScale();
  }

  /**
   * The server would round surplus digits, and would skip the point where that groups thousands.
   * Two commas at the end turn both into errors: it skips them only if a comma groups thousands and
   * every digit before them was used.
   */
  @Override
  public String format(Object value) {
    if (value instanceof String text) {
      return text;
    }
    BigDecimal amount = Numbers.toDecimal(value).stripTrailingZeros();
    if (amount.compareTo(MIN) < 0 || amount.compareTo(MAX) > 0 || amount.scale() > MAX_SCALE) {
      throw ValueException.inexact("the value is out of range or too precise; round it");
    }
    return amount.toPlainString() + (amount.scale() > 0 ? ",," : "");
  }

  @Override
  public @Nullable Decoder decoder(Class<?> target) {
    if (NumericCodec.INSTANCE.decoder(target) == null) {
      return null;
    }
    return (data, at, length) -> {
      throw noScale();
    };
  }

  @Override
  public @Nullable Decoder textDecoder(Class<?> target, DateStyle style) {
    if (target == String.class) {
      return TextCodec.INSTANCE;
    }
    Decoder number = NumericCodec.INSTANCE.decoder(target);
    if (number == null) {
      return null;
    }
    return (data, at, length) -> {
      BigDecimal amount = amount(Utf8.read(data, at, length));
      if (target == BigDecimal.class) {
        return amount;
      }
      Buffer numeric = new Buffer(24);
      NumericCodec.INSTANCE.encode(amount, numeric);
      return number.read(numeric.array(), 0, numeric.size());
    };
  }

  /** Reads an amount as any locale writes it: $1,234.50, -1.234,50 €, (￥1,234). */
  private static BigDecimal amount(String text) {
    List<String> groups = new ArrayList<>();
    List<String> separators = new ArrayList<>();
    int end = 0;
    for (MatchResult group : DIGITS.matcher(text).results().toList()) {
      if (!groups.isEmpty()) {
        separators.add(text.substring(end, group.start()));
      }
      groups.add(group.group());
      end = group.end();
    }
    String sign = text.contains("-") || text.contains("(") ? "-" : "";
    long units;
    try {
      units = Long.parseLong(sign + String.join("", groups));
    } catch (NumberFormatException quotesTheValue) {
      throw ValueException.malformed();
    }
    boolean fraction = endsInFraction(text, groups, separators);
    return BigDecimal.valueOf(units, fraction ? groups.getLast().length() : 0);
  }

  private static boolean endsInFraction(String text, List<String> groups, List<String> separators) {
    if (separators.size() != 1) {
      return !separators.isEmpty() && !separators.getLast().equals(separators.getFirst());
    }
    if (groups.getLast().length() < 3 || groups.getFirst().equals("0")) {
      return true;
    } else if (!".,".contains(separators.getFirst()) || WHOLE_CURRENCY.matcher(text).find()) {
      return false;
    }
    throw new ValueException(
        "22P02",
        "in this lc_monetary the text does not tell thousands from a fraction; cast the column to"
            + " numeric, or read it as String");
  }

  private static ValueException noScale() {
    return new ValueException(
        "0A000", "in binary, money does not tell where its decimal point is; cast it to numeric");
  }
}
