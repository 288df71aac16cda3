package io.pgwire;

import static java.util.stream.Collectors.joining;

import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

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

  static OptionKind choice(String... words) {
    return (value, subject) -> {
      if (!List.of(words).contains(value)) {
        throw invalid(subject, "one of " + String.join(", ", words));
      }
      return value;
    };
  }

  /** Text that messages show, so that a whole URL put there by mistake would show its password. */
  static OptionKind name() {
    return (value, subject) -> {
      if (value.matches("(?s)(jdbc:)?postgres(ql)?://.*")) {
        throw invalid(subject, "a name, not a URL; give the URL as the connection string");
      }
      return value;
    };
  }

  /** A list in which an empty entry stands for the default host. */
  static OptionKind hosts() {
    return list(
        (value, subject) -> {
          if (value.startsWith("@")) {
            throw unsupported(subject, "abstract sockets, since Java cannot; give a directory");
          }
          if (!value.startsWith("/") && value.matches("(?s).*[\\s'\"#].*")) {
            throw invalid(subject, "a name or an address, with no spaces, quotes or comment");
          }
          return name().canonical(value, subject);
        });
  }

  /** Checks only the shape, which is enough to keep a name from being looked up. */
  static OptionKind addresses() {
    return list(
        (value, subject) -> {
          if (!value.matches("|[0-9]+(\\.[0-9]+){3}|[0-9a-fA-F]*:[0-9a-fA-F:.]+(%.+)?")) {
            throw invalid(subject, "a numeric IP address; a name belongs in host");
          }
          return value;
        });
  }

  static OptionKind ports() {
    return list(
        (value, subject) ->
            value.isEmpty() ? "5432" : integer(1, 65_535).canonical(value, subject));
  }

  static OptionKind protocolVersion() {
    return (value, subject) ->
        choice("3.0", "3.2", "latest").canonical(value, subject).replace("latest", "3.2");
  }

  static OptionKind tlsVersion() {
    return (value, subject) ->
        choice("TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3")
            .canonical(value.replaceFirst("(?i)^tlsv", "TLSv"), subject);
  }

  /** The methods to allow, or else, each after a {@code !}, the methods to forbid. */
  static OptionKind authMethods() {
    OptionKind method = choice("password", "md5", "gss", "sspi", "scram-sha-256", "oauth", "none");
    return (value, subject) -> {
      List<String> entries = entries(value);
      for (String entry : entries) {
        method.canonical(entry.replaceFirst("^!", ""), subject);
        if (entry.startsWith("!") != entries.getFirst().startsWith("!")) {
          throw invalid(subject, "a list in which all methods or none have a !");
        }
        if (Collections.frequency(entries, entry) > 1) {
          throw invalid(subject, "a list that names " + entry + " only once");
        }
      }
      return String.join(",", entries);
    };
  }

  static OptionKind utf8() {
    return (value, subject) -> {
      if (!value.matches("(?i)utf-?8|unicode|auto")) {
        throw unsupported(subject, "any encoding but UTF8, to which the server converts all text");
      }
      return "UTF8";
    };
  }

  /** An option of libpq that pgwire cannot honour with any value. */
  static OptionKind refused(String feature) {
    return (value, subject) -> {
      throw unsupported(subject, feature);
    };
  }

  /** An option of libpq that pgwire honours only when it is switched off. */
  static OptionKind off(String feature) {
    return (value, subject) ->
        value.matches("(?i)0|false|off|no") ? "0" : refused(feature).canonical(value, subject);
  }

  /** Returns this kind without one value, which asks for a feature that pgwire lacks. */
  default OptionKind except(String word, String feature) {
    return (value, subject) ->
        (value.equals(word) ? refused(feature) : this).canonical(value, subject);
  }

  static boolean isTrue(String name, String value) {
    return flag().canonical(value, "option " + name).equals("1");
  }

  /** Splits a comma list, and keeps its empty entries. */
  static List<String> entries(String list) {
    return Stream.of(list.split(",", -1)).map(String::strip).toList();
  }

  private static OptionKind list(OptionKind kind) {
    return (value, subject) ->
        entries(value).stream().map(entry -> kind.canonical(entry, subject)).collect(joining(","));
  }

  static PgException invalid(String subject, String expected) {
    return new PgException("22023", subject + " must be " + expected);
  }

  static PgException unsupported(String subject, String what) {
    return new PgException("0A000", subject + ": pgwire does not support " + what);
  }
}
