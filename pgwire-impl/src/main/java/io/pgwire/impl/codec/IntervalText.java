package io.pgwire.impl.codec;

import io.pgwire.Interval;
import java.math.BigDecimal;
import java.util.Locale;
import java.util.StringJoiner;

/** Intervals as text. The shape of the server's text gives its IntervalStyle. */
final class IntervalText {
  private static final long SECOND = 1_000_000;
  private static final long MINUTE = 60 * SECOND;
  private static final long HOUR = 60 * MINUTE;

  private long months;
  private long days;

  /** Wider than a long, since the verbose style writes the least long as its opposite "ago". */
  private BigDecimal micros = BigDecimal.ZERO;

  private IntervalText() {}

  /** Signs every field, because in style sql_standard a lone leading sign applies to them all. */
  static String input(Interval interval) {

    long time = interval.microseconds();
    return String.format(
        Locale.ROOT,
        "%+d mons %+d days %+d hours %+d secs %+d microseconds",
        interval.months(),
        interval.days(),
        time / HOUR,
        time % HOUR / SECOND,
        time % SECOND);
  }

  /** Returns what the server writes in style postgres. */
  static String output(Interval interval) {

    StringJoiner text = new StringJoiner(" ");
    int[] counts = {interval.months() / 12, interval.months() % 12, interval.days()};
    String[] units = {" year", " mon", " day"};
    String plus = "";
    for (int i = 0; i < counts.length; i++) {
      if (counts[i] != 0) {
        text.add((counts[i] > 0 ? plus : "") + counts[i] + units[i] + (counts[i] == 1 ? "" : "s"));
        plus = counts[i] < 0 ? "+" : "";
      }
    }
    long time = interval.microseconds();
    if (time != 0 || text.length() == 0) {
      text.add(
          (time < 0 ? "-" : plus) + IsoText.clock(Math.abs(time / HOUR), Math.abs(time % HOUR)));
    }
    return text.toString();
  }

  static Interval parse(String text) {
    if (text.equals("infinity")) {
      return Interval.INFINITY;
    } else if (text.equals("-infinity")) {
      return Interval.NEGATIVE_INFINITY;
    }
    IntervalText sum = new IntervalText();
    int sign = text.endsWith(" ago") ? -1 : 1;
    if (text.startsWith("P")) {
      sum.addIso(text);
    } else {
      int end = text.length() - (sign < 0 ? " ago".length() : 0);
      sum.addWords(text.substring(text.startsWith("@ ") ? 2 : 0, end).split(" ", -1));
    }
    return new Interval(
        Math.toIntExact(sign * sum.months),
        Math.toIntExact(sign * sum.days),
        sum.micros.multiply(BigDecimal.valueOf(sign)).longValueExact());
  }

  /** Reads P1Y2M-3DT4H5M6.7S. */
  private void addIso(String text) {
    boolean inTime = false;
    int start = 1;
    for (int i = 1; i < text.length(); i++) {
      char c = text.charAt(i);
      if (c == 'T') {
        inTime = true;
        start = i + 1;
      } else if (c >= 'A') {
        String unit =
            switch (c) {
              case 'Y' -> "year";
              case 'M' -> inTime ? "min" : "mon";
              case 'D' -> "day";
              case 'H' -> "hour";
              case 'S' -> "sec";
              default -> throw ValueException.malformed();
            };
        add(text.substring(start, i), unit);
        start = i + 1;
      }
    }
    ValueException.requireLength(text.length(), start);
  }

  /** Reads "1 year -3 days +04:05:06", "4 hours 6.7 secs", "+1-2 -3 +4:05:06" or "-3 4:05:06". */
  private void addWords(String[] words) {
    String inherited = "";
    int i = 0;
    while (i < words.length) {
      String word = words[i++];
      boolean signed = word.startsWith("-") || word.startsWith("+");
      String sign = signed ? word.substring(0, 1) : inherited;
      String digits = signed ? word.substring(1) : word;
      if (i < words.length && Character.isLetter(words[i].charAt(0))) {
        add(word, words[i++]);
      } else if (digits.contains(":")) {
        String[] parts = digits.split(":", 3);
        add(sign + parts[0], "hour");
        add(sign + parts[1], "min");
        add(sign + parts[2], "sec");
      } else if (digits.contains("-")) {
        String[] parts = digits.split("-", 2);
        add(sign + parts[0], "year");
        add(sign + parts[1], "mon");
      } else {
        add(word, "day");
        inherited = sign;
      }
    }
  }

  private void add(String count, String unit) {
    switch (unit) {
      case "year", "years" -> months += 12L * Integer.parseInt(count);
      case "mon", "mons" -> months += Integer.parseInt(count);
      case "day", "days" -> days = Math.addExact(days, Long.parseLong(count));
      case "hour", "hours" -> addTime(count, HOUR);
      case "min", "mins" -> addTime(count, MINUTE);
      case "sec", "secs" -> addTime(count, SECOND);
      default -> throw ValueException.malformed();
    }
  }

  private void addTime(String count, long unit) {
    micros = micros.add(Numbers.parsePlain(count).multiply(BigDecimal.valueOf(unit)));
  }
}
