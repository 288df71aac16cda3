package io.pgwire.impl.codec;

import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TimeZone;

/**
 * Reads dates and timestamps as a session writes them. The shape of the text gives its style. The
 * settings are asked only for what the text leaves open, the order of day and month and the meaning
 * of a zone's abbreviation, and only if they agree with the text: a script may have changed them.
 *
 * @param setting DateStyle, such as {@code SQL, DMY}, or empty if it is not known
 * @param timeZone TimeZone, or empty if it is not known
 */
public record DateStyle(String setting, String timeZone) {
  public static final DateStyle UNKNOWN = new DateStyle("", "");

  private static final List<String> MONTHS =
      List.of("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec");

  /** A timestamp and what follows it: an offset, an abbreviation or nothing. */
  private record Stamp(LocalDateTime local, String zone) {}

  public static DateStyle of(Map<String, String> parameters) {
    return new DateStyle(
        parameters.getOrDefault("DateStyle", ""), parameters.getOrDefault("TimeZone", ""));
  }

  LocalDate date(String text) {
    return switch (text) {
      case "infinity" -> LocalDate.MAX;
      case "-infinity" -> LocalDate.MIN;
      default -> numericDate(withoutEra(text), text);
    };
  }

  LocalDateTime timestamp(String text) {
    return switch (text) {
      case "infinity" -> LocalDateTime.MAX;
      case "-infinity" -> LocalDateTime.MIN;
      default -> stamp(text).local();
    };
  }

  Instant instant(String text) {
    return switch (text) {
      case "infinity" -> Instant.MAX;
      case "-infinity" -> Instant.MIN;
      default -> {
        Stamp stamp = stamp(text);
        yield stamp.local().toInstant(ZoneOffset.UTC).minusSeconds(offset(stamp));
      }
    };
  }

  private Stamp stamp(String text) {
    String[] words = withoutEra(text).split(" ", -1);
    if (Character.isLetter(text.charAt(0))) {
      // Wed Dec 17 07:37:16 1997 PST, or Wed 17 Dec and so on.
      boolean dayFirst = MONTHS.contains(words[2]);
      int month = MONTHS.indexOf(words[dayFirst ? 2 : 1]) + 1;
      int day = Integer.parseInt(words[dayFirst ? 1 : 2]);
      LocalDate date = LocalDate.of(year(words[4], text), month, day);
      return new Stamp(date.atTime(IsoText.parseTime(words[3])), words.length > 5 ? words[5] : "");
    }
    String time = words[1];
    String zone = words.length > 2 ? words[2] : "";
    int sign = IsoText.offsetIndex(time);
    if (sign >= 0) {
      zone = time.substring(sign);
      time = time.substring(0, sign);
    }
    return new Stamp(numericDate(words[0], text).atTime(IsoText.parseTime(time)), zone);
  }

  /** Reads 1997-12-17 (ISO), 17.12.1997 (German), 12/17/1997 (SQL) or 12-17-1997 (Postgres). */
  private LocalDate numericDate(String date, String whole) {
    String[] parts = date.replace('.', '-').replace('/', '-').split("-", 3);
    int first = Integer.parseInt(parts[0]);
    int second = Integer.parseInt(parts[1]);
    if (parts[0].length() > 2) {
      return LocalDate.of(year(parts[0], whole), second, Integer.parseInt(parts[2]));
    }
    int year = year(parts[2], whole);
    return isDayFirst(first, date.charAt(2), second)
        ? LocalDate.of(year, second, first)
        : LocalDate.of(year, first, second);
  }

  private boolean isDayFirst(int first, char separator, int second) {
    if (separator == '.' || first > 12 || first == second) {
      return true;
    } else if (second > 12) {
      return false;
    } else if (setting.startsWith(separator == '/' ? "SQL" : "Postgres")) {
      return setting.endsWith("DMY");
    }
    throw ambiguous("which number is the month");
  }

  private int offset(Stamp stamp) {
    String zone = stamp.zone();
    if (zone.startsWith("+") || zone.startsWith("-")) {
      // Abbreviations have no colon: +0545.
      return zone.length() >= 5 && zone.indexOf(':') < 0
          ? ZoneOffset.of(zone).getTotalSeconds()
          : IsoText.parseOffset(zone);
    }
    if (ZoneId.getAvailableZoneIds().contains(timeZone)) {
      ZoneId region = ZoneId.of(timeZone);
      // Editions of the zone database agree only from 1970 on.
      if (stamp.local().getYear() >= 1970 || region.getRules().isFixedOffset()) {
        List<ZoneOffset> fitting =
            region.getRules().getValidOffsets(stamp.local()).stream()
                .filter(offset -> zone.equals(abbreviation(region, stamp.local(), offset)))
                .toList();
        if (fitting.size() == 1) {
          return fitting.getFirst().getTotalSeconds();
        }
      }
    }
    throw ambiguous("the offset from UTC");
  }

  private static String abbreviation(ZoneId region, LocalDateTime local, ZoneOffset offset) {
    boolean summer = region.getRules().isDaylightSavings(local.toInstant(offset));
    return TimeZone.getTimeZone(region).getDisplayName(summer, TimeZone.SHORT, Locale.US);
  }

  private static String withoutEra(String text) {
    return text.endsWith(" BC") ? text.substring(0, text.length() - 3) : text;
  }

  private static int year(String digits, String whole) {
    int year = Integer.parseInt(digits);
    return whole.endsWith(" BC") ? 1 - year : year;
  }

  private static ValueException ambiguous(String what) {
    return new ValueException(
        "22007",
        "in this DateStyle the text does not tell "
            + what
            + "; set DateStyle to ISO, or use sql() in place of script()");
  }
}
