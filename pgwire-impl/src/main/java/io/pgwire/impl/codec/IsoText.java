package io.pgwire.impl.codec;

import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;

/** Dates and times as the server writes them in DateStyle ISO. Times are alike in every style. */
final class IsoText {
  private static final String END_OF_DAY = "24:00:00";

  private IsoText() {}

  static String date(LocalDate date) {
    return dated(date, "");
  }

  static String timestamp(LocalDateTime time, String offset) {
    return dated(time.toLocalDate(), " " + time(time.toLocalTime()) + offset);
  }

  static String time(LocalTime time) {
    if (time.equals(LocalTime.MAX)) {
      return END_OF_DAY;
    }
    return clock(time.getHour(), time.withHour(0).toNanoOfDay() / 1000);
  }

  /** Writes any number of hours, and the microseconds past the last of them. */
  static String clock(long hours, long micros) {
    long seconds = micros / 1_000_000;
    String text = pad(hours, 2) + ":" + pad(seconds / 60, 2) + ":" + pad(seconds % 60, 2);
    long fraction = micros % 1_000_000;
    if (fraction == 0) {
      return text;
    }
    int digits = 6;
    for (; fraction % 10 == 0; fraction /= 10) {
      digits--;
    }
    return text + "." + pad(fraction, digits);
  }

  static String offset(long secondsEast) {
    long seconds = Math.abs(secondsEast);
    return (secondsEast < 0 ? "-" : "+")
        + pad(seconds / 3600, 2)
        + (seconds % 3600 == 0 ? "" : ":" + pad(seconds / 60 % 60, 2))
        + (seconds % 60 == 0 ? "" : ":" + pad(seconds % 60, 2));
  }

  static LocalTime parseTime(String text) {
    if (text.equals(END_OF_DAY)) {
      return LocalTime.MAX;
    }
    if (text.charAt(2) != ':' || text.charAt(5) != ':' || text.length() > 15) {
      throw ValueException.malformed();
    }
    int nanos = 0;
    if (text.length() > 8) {
      if (text.charAt(8) != '.') {
        throw ValueException.malformed();
      }
      nanos = number(text, 9, text.length());
      for (int digits = text.length() - 9; digits < 9; digits++) {
        nanos *= 10;
      }
    }
    return LocalTime.of(number(text, 0, 2), number(text, 3, 5), number(text, 6, 8), nanos);
  }

  /** Returns where the offset starts in a time, or -1 if it has none. */
  static int offsetIndex(String time) {
    return Math.max(time.indexOf('+'), time.indexOf('-'));
  }

  /** Returns the seconds east of UTC that a sign and hours[:minutes[:seconds]] stand for. */
  static int parseOffset(String text) {
    String[] parts = text.substring(1).split(":", 3);
    int seconds = 0;
    for (int i = 0; i < 3; i++) {
      int part = i < parts.length ? Integer.parseUnsignedInt(parts[i]) : 0;
      seconds = Math.addExact(Math.multiplyExact(seconds, 60), part);
    }
    return text.charAt(0) == '-' ? -seconds : seconds;
  }

  private static int number(String text, int from, int to) {
    return Integer.parseUnsignedInt(text, from, to, 10);
  }

  private static String dated(LocalDate date, String time) {
    if (date.equals(LocalDate.MAX)) {
      return "infinity";
    } else if (date.equals(LocalDate.MIN)) {
      return "-infinity";
    }
    int year = date.getYear();
    String day = "-" + pad(date.getMonthValue(), 2) + "-" + pad(date.getDayOfMonth(), 2);
    return year > 0 ? pad(year, 4) + day + time : pad(1L - year, 4) + day + time + " BC";
  }

  private static String pad(long number, int width) {
    String digits = Long.toString(number);
    return "0".repeat(Math.max(0, width - digits.length())) + digits;
  }
}
