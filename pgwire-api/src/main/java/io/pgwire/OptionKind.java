package io.pgwire;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.StringJoiner;

/**
 * The values that an option accepts. Errors do not quote a value that they cannot make sense of: in
 * a badly escaped URL, it may be a piece of the password.
 *
 * <p>Every program runs this code once, at its start, where each lambda costs a millisecond. So
 * kinds are data, and the configuration is resolved with plain loops.
 *
 * @param words the choices
 * @param feature what pgwire lacks, for a value that it refuses
 */
record OptionKind(Form form, int min, int max, List<String> words, String feature) {
  enum Form {
    TEXT,
    /** Text that messages show, so that a URL put there by mistake would show its password. */
    NAME,
    INTEGER,
    FLAG,
    DURATION,
    /** If a feature is named, the last word asks for it. */
    CHOICE,
    /** A list in which an empty entry stands for the default host. */
    HOSTS,
    ADDRESSES,
    PORTS,
    PROTOCOL_VERSION,
    TLS_VERSION,
    AUTH_METHODS,
    UTF8,
    /** An option of libpq that pgwire honours only when it is switched off. */
    OFF,
    /** An option of libpq that pgwire cannot honour with any value. */
    REFUSED
  }

  static OptionKind of(Form form) {
    return lacking(form, "");
  }

  static OptionKind lacking(Form form, String feature, String... words) {
    return new OptionKind(form, 0, 0, List.of(words), feature);
  }

  static OptionKind integer(int min, int max) {
    return new OptionKind(Form.INTEGER, min, max, List.of(), "");
  }

  static OptionKind choice(String... words) {
    return lacking(Form.CHOICE, "", words);
  }

  /**
   * Returns the canonical form of a value that is not empty, or throws.
   *
   * @param subject names the option in an error
   */
  String canonical(String value, String subject) {
    return switch (form) {
      case TEXT -> value;
      case NAME -> name(value, subject);
      case INTEGER -> integer(value, subject);
      case FLAG -> flag(value, subject);
      case DURATION -> duration(value, subject);
      case CHOICE -> choice(value, subject);
      case HOSTS, ADDRESSES, PORTS -> list(value, subject);
      case PROTOCOL_VERSION ->
          choice("3.0", "3.2", "latest").choice(value, subject).replace("latest", "3.2");
      case TLS_VERSION ->
          choice("TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3")
              .choice(value.toLowerCase(Locale.ROOT).replace("tlsv", "TLSv"), subject);
      case AUTH_METHODS -> authMethods(value, subject);
      case UTF8 -> {
        if (!List.of("utf8", "utf-8", "unicode", "auto").contains(value.toLowerCase(Locale.ROOT))) {
          throw unsupported(
              subject, "any encoding but UTF8, to which the server converts all text");
        }
        yield "UTF8";
      }
      case OFF, REFUSED -> {
        if (form == Form.REFUSED || !value.matches("(?i)0|false|off|no")) {
          throw unsupported(subject, feature);
        }
        yield "0";
      }
    };
  }

  private String integer(String value, String subject) {
    long number = digits(value.strip());
    if (number < min || number > max) {
      throw invalid(subject, "a whole number from " + min + " to " + max);
    }
    return Long.toString(number);
  }

  /** Returns the number that up to 12 digits spell, or else -1. */
  private static long digits(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (text.charAt(i) < '0' || text.charAt(i) > '9') {
        return -1;
      }
    }
    return text.isEmpty() || text.length() > 12 ? -1 : Long.parseLong(text);
  }

  private static String flag(String value, String subject) {
    return switch (value.strip().toLowerCase(Locale.ROOT)) {
      case "1", "true", "on" -> "1";
      case "0", "false", "off" -> "0";
      default -> throw invalid(subject, "1, true or on, or else 0, false or off");
    };
  }

  /** The limit is that of the server's own timeouts, whose milliseconds fit an int. */
  private static String duration(String value, String subject) {
    String text = value.strip();
    int end = text.length();
    while (end > 0 && Character.isLetter(text.charAt(end - 1))) {
      end--;
    }
    long unit =
        switch (text.substring(end)) {
          case "ms" -> 1;
          case "s", "" -> 1000;
          case "min" -> 60_000;
          case "h" -> 3_600_000;
          default -> -1;
        };
    long count = digits(text.substring(0, end).strip());
    if (unit < 0 || count < 0) {
      throw invalid(subject, "a duration such as 500ms, 10s, 5min or 1h, or 0 for no limit");
    }
    if (count * unit > Integer.MAX_VALUE) {
      throw invalid(subject, "at most " + Integer.MAX_VALUE + "ms (24 days), or 0 for no limit");
    }
    return count * unit + "ms";
  }

  private String choice(String value, String subject) {
    if (!words.contains(value)) {
      throw invalid(subject, "one of " + String.join(", ", words));
    }
    if (!feature.isEmpty() && value.equals(words.getLast())) {
      throw unsupported(subject, feature);
    }
    return value;
  }

  private static String name(String value, String subject) {
    if (value.contains("://") && value.matches("(?s)(jdbc:)?postgres(ql)?://.*")) {
      throw invalid(subject, "a name, not a URL; give the URL as the connection string");
    }
    return value;
  }

  private String list(String value, String subject) {
    StringJoiner canonical = new StringJoiner(",");
    for (String entry : entries(value)) {
      canonical.add(
          switch (form) {
            case HOSTS -> host(entry, subject);
            case ADDRESSES -> address(entry, subject);
            default -> entry.isEmpty() ? "5432" : integer(1, 65_535).integer(entry, subject);
          });
    }
    return canonical.toString();
  }

  private static String host(String value, String subject) {
    if (value.startsWith("@")) {
      throw unsupported(subject, "abstract sockets, since Java cannot; give a directory");
    }
    for (int i = 0; i < value.length(); i++) {
      char c = value.charAt(i);
      if (!value.startsWith("/") && (c <= ' ' || c == '\'' || c == '"' || c == '#')) {
        throw invalid(subject, "a name or an address, with no spaces, quotes or comment");
      }
    }
    return name(value, subject);
  }

  /** Checks only the shape, which is enough to keep a name from being looked up. */
  private static String address(String value, String subject) {
    if (!value.matches("|[0-9]+(\\.[0-9]+){3}|[0-9a-fA-F]*:[0-9a-fA-F:.]+(%.+)?")) {
      throw invalid(subject, "a numeric IP address; a name belongs in host");
    }
    return value;
  }

  /** The methods to allow, or else, each after a {@code !}, the methods to forbid. */
  private static String authMethods(String value, String subject) {
    OptionKind method = choice("password", "md5", "gss", "sspi", "scram-sha-256", "oauth", "none");
    List<String> entries = entries(value);
    for (String entry : entries) {
      method.choice(entry.replaceFirst("^!", ""), subject);
      if (entry.startsWith("!") != entries.getFirst().startsWith("!")) {
        throw invalid(subject, "a list in which all methods or none have a !");
      }
      if (Collections.frequency(entries, entry) > 1) {
        throw invalid(subject, "a list that names " + entry + " only once");
      }
    }
    return String.join(",", entries);
  }

  static boolean isTrue(String name, String value) {
    return flag(value, "option " + name).equals("1");
  }

  /** Splits a comma list, and keeps its empty entries. */
  static List<String> entries(String list) {
    List<String> entries = new ArrayList<>();
    for (String entry : list.split(",", -1)) {
      entries.add(entry.strip());
    }
    return entries;
  }

  static PgException invalid(String subject, String expected) {
    return new PgException("22023", subject + " must be " + expected);
  }

  static PgException unsupported(String subject, String what) {
    return new PgException("0A000", subject + ": pgwire does not support " + what);
  }
}
