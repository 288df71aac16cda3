package io.pgwire;

import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The values that an option accepts. Errors do not quote a value that they cannot make sense of: in
 * a badly escaped URL, it may be a piece of the password.
 */
@FunctionalInterface
interface OptionKind {
  Pattern DURATION = Pattern.compile("([0-9]{1,12}) *(ms|s|min|h|)");

  /**
   * Returns the canonical form of a value that is not empty, or throws.
   *
   * @param subject names the option in an error
   */
  String canonical(String value, String subject);

  static OptionKind text() {
    return (value, subject) -> value;
  }

  static OptionKind integer(int min, int max) {
    return (value, subject) -> {
      if (value.strip().matches("[0-9]{1,18}")) {
        long number = Long.parseLong(value.strip());
        if (number >= min && number <= max) {
          return Long.toString(number);
        }
      }
      throw invalid(subject, "a whole number from " + min + " to " + max);
    };
  }

  static OptionKind flag() {
    return (value, subject) ->
        switch (value.strip().toLowerCase(Locale.ROOT)) {
          case "1", "true", "on" -> "1";
          case "0", "false", "off" -> "0";
          default -> throw invalid(subject, "1, true or on, or else 0, false or off");
        };
  }

  /** The limit is that of the server's own timeouts, whose milliseconds fit an int. */
  static OptionKind duration() {
    return (value, subject) -> {
      Matcher parts = DURATION.matcher(value.strip());
      if (!parts.matches()) {
        throw invalid(subject, "a duration such as 500ms, 10s, 5min or 1h, or 0 for no limit");
      }
      long unit =
          switch (parts.group(2)) {
            case "ms" -> 1;
            case "min" -> 60_000;
            case "h" -> 3_600_000;
            default -> 1000;
          };
      long millis = Long.parseLong(parts.group(1)) * unit;
      if (millis > Integer.MAX_VALUE) {
        throw invalid(subject, "at most " + Integer.MAX_VALUE + "ms (24 days), or 0 for no limit");
      }
      return millis + "ms";
    };
  }

  /** A choice among libpq's words, of which pgwire honours some and must refuse the others. */
  static OptionKind choice(List<String> honoured, String... refused) {
    return (value, subject) -> {
      String choices = String.join(" or ", honoured);
      if (List.of(refused).contains(value)) {
        throw unsupported(subject, "the value " + value + "; it supports " + choices);
      }
      if (!honoured.contains(value)) {
        throw invalid(subject, choices);
      }
      return value;
    };
  }

  static OptionKind host() {
    return (value, subject) -> {
      if (value.contains(",")) {
        throw unsupported(subject, "several hosts; give one");
      }
      if (value.startsWith("/") || value.startsWith("@")) {
        throw unsupported(subject, "Unix sockets; give a host name or an IP address");
      }
      return value;
    };
  }

  static OptionKind utf8() {
    return (value, subject) -> {
      if (!value.matches("(?i)utf-?8|unicode")) {
        throw unsupported(subject, "any encoding but UTF8, to which the server converts all text");
      }
      return "UTF8";
    };
  }

  /** An option of libpq that pgwire cannot honour with any value. */
  static OptionKind refused() {
    return (value, subject) -> {
      throw unsupported(subject, "this option; remove it, or give it an empty value");
    };
  }

  static PgException invalid(String subject, String expected) {
    return new PgException("22023", subject + " must be " + expected);
  }

  private static PgException unsupported(String subject, String what) {
    return new PgException("0A000", subject + ": pgwire does not support " + what);
  }
}
