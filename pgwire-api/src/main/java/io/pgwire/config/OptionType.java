package io.pgwire.config;

import io.pgwire.PgException;
import java.time.Duration;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * The values that an option accepts. Errors do not quote a value that they cannot make sense of: in
 * a badly escaped URL, it may be a piece of the password.
 *
 * @param printer gives the canonical form that {@code PgConfig.option} shows
 * @param <T> the class of the values
 */
public record OptionType<T>(Parser<T> parser, Function<T, String> printer) {
  /** Reads text that is not empty, or throws an error that starts with {@code subject}. */
  public interface Parser<T> {
    T parse(String text, String subject);
  }

  private static final Pattern COUNT_AND_UNIT =
      Pattern.compile("([0-9]{1,12})\\p{javaWhitespace}*(ms|s|min|h|)");

  private static final Pattern NOT_IN_A_HOST = Pattern.compile("[\\x00-\\x20'\"#]");

  static final OptionType<String> TEXT = text((text, subject) -> text);

  /** Text that messages show, so that a URL put there by mistake would show its password. */
  static final OptionType<String> NAME = text(OptionType::name);

  static final OptionType<Boolean> FLAG = new OptionType<>(OptionType::flag, on -> on ? "1" : "0");
  static final OptionType<Duration> DURATION =
      new OptionType<>(OptionType::duration, duration -> duration.toMillis() + "ms");

  // In these lists an empty entry stands for the default.
  static final OptionType<List<String>> HOSTS = list(OptionType::host);
  static final OptionType<List<String>> ADDRESSES = list(OptionType::address);
  static final OptionType<List<Integer>> PORTS =
      list((text, subject) -> text.isEmpty() ? 5432 : integer(text, subject, 1, 65_535));

  static final OptionType<List<String>> AUTH_METHODS =
      new OptionType<>(OptionType::authMethods, OptionType::joined);
  static final OptionType<String> PROTOCOL_VERSION =
      text(
          (text, subject) -> oneOf(text, subject, "3.0", "3.2", "latest").replace("latest", "3.2"));
  static final OptionType<String> TLS_VERSION = text(OptionType::tlsVersion);
  static final OptionType<String> UTF8 = text(OptionType::utf8);

  static OptionType<Integer> integer(int min, int max) {
    return new OptionType<>((text, subject) -> integer(text, subject, min, max), String::valueOf);
  }

  static OptionType<String> choice(String... words) {
    return text((text, subject) -> oneOf(text, subject, words));
  }

  /** A choice of libpq's whose last word asks for a feature that pgwire lacks. */
  static OptionType<String> choiceWithout(String feature, String... words) {
    return text(
        (text, subject) -> {
          if (oneOf(text, subject, words).equals(words[words.length - 1])) {
            throw unsupported(subject, feature);
          }
          return text;
        });
  }

  /** An option of libpq's that pgwire honours only when it is switched off. */
  static OptionType<String> onlyOff(String feature) {
    return text(
        (text, subject) -> {
          if (!text.matches("(?i)0|false|off|no")) {
            throw unsupported(subject, feature);
          }
          return "0";
        });
  }

  /** An option of libpq's that pgwire cannot honour with any value. */
  static OptionType<String> refused(String feature) {
    return text(
        (text, subject) -> {
          throw unsupported(subject, feature);
        });
  }

  private static OptionType<String> text(Parser<String> parser) {
    return new OptionType<>(parser, Function.identity());
  }

  private static <T> OptionType<List<T>> list(Parser<T> entry) {
    return new OptionType<>(
        (text, subject) -> entries(text).stream().map(each -> entry.parse(each, subject)).toList(),
        OptionType::joined);
  }

  private static String joined(List<?> entries) {
    return entries.stream().map(String::valueOf).collect(Collectors.joining(","));
  }

  private static int integer(String text, String subject, int min, int max) {
    long number = text.strip().matches("[0-9]{1,12}") ? Long.parseLong(text.strip()) : -1;
    if (number < min || number > max) {
      throw invalid(subject, "a whole number from " + min + " to " + max);
    }
    return (int) number;
  }

  private static boolean flag(String text, String subject) {
    return switch (text.strip().toLowerCase(Locale.ROOT)) {
      case "1", "true", "on" -> true;
      case "0", "false", "off" -> false;
      default -> throw invalid(subject, "1, true or on, or else 0, false or off");
    };
  }

  /** The limit is that of the server's own timeouts, whose milliseconds fit an int. */
  private static Duration duration(String text, String subject) {
    Matcher parts = COUNT_AND_UNIT.matcher(text.strip());
    if (!parts.matches()) {
      throw invalid(subject, "a duration such as 500ms, 10s, 5min or 1h, or 0 for no limit");
    }
    long count = Long.parseLong(parts.group(1));
    Duration duration =
        switch (parts.group(2)) {
          case "ms" -> Duration.ofMillis(count);
          case "min" -> Duration.ofMinutes(count);
          case "h" -> Duration.ofHours(count);
          default -> Duration.ofSeconds(count);
        };
    if (duration.toMillis() > Integer.MAX_VALUE) {
      throw invalid(subject, "at most " + Integer.MAX_VALUE + "ms (24 days), or 0 for no limit");
    }
    return duration;
  }

  private static String oneOf(String text, String subject, String... words) {
    if (!List.of(words).contains(text)) {
      throw invalid(subject, "one of " + String.join(", ", words));
    }
    return text;
  }

  private static String tlsVersion(String text, String subject) {
    String version = text.toLowerCase(Locale.ROOT).replace("tlsv", "TLSv");
    return oneOf(version, subject, "TLSv1", "TLSv1.1", "TLSv1.2", "TLSv1.3");
  }

  private static String utf8(String text, String subject) {
    if (!text.matches("(?i)utf-?8|unicode|auto")) {
      throw unsupported(subject, "any encoding but UTF8, to which the server converts all text");
    }
    return "UTF8";
  }

  private static String name(String value, String subject) {
    if (value.contains("://") && value.matches("(?s)(jdbc:)?postgres(ql)?://.*")) {
      throw invalid(subject, "a name, not a URL; give the URL as the connection string");
    }
    return value;
  }

  private static String host(String value, String subject) {
    if (value.startsWith("@")) {
      throw unsupported(subject, "abstract sockets, since Java cannot; give a directory");
    }
    if (!value.startsWith("/")
        && (NOT_IN_A_HOST.matcher(value).find() || Pasted.invisible(value).isPresent())) {
      throw invalid(subject, "a name or an address, with no spaces, quotes or comment");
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
  private static List<String> authMethods(String text, String subject) {
    List<String> entries = entries(text);
    for (String entry : entries) {
      oneOf(
          entry.replaceFirst("^!", ""),
          subject,
          "password",
          "md5",
          "gss",
          "sspi",
          "scram-sha-256",
          "oauth",
          "none");
      if (entry.startsWith("!") != entries.getFirst().startsWith("!")) {
        throw invalid(subject, "a list in which all methods or none have a !");
      }
      if (Collections.frequency(entries, entry) > 1) {
        throw invalid(subject, "a list that names " + entry + " only once");
      }
    }
    return entries;
  }

  static boolean isTrue(String name, String text) {
    return flag(text, "option " + name);
  }

  /** Splits a comma list, and keeps its empty entries. */
  static List<String> entries(String list) {
    return Arrays.stream(list.split(",", -1)).map(String::strip).toList();
  }

  static PgException invalid(String subject, String expected) {
    return new PgException("22023", subject + " must be " + expected);
  }

  static PgException unsupported(String subject, String what) {
    return new PgException("0A000", subject + ": pgwire does not support " + what);
  }
}
