package io.pgwire.impl.sql;

import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * Tells whether parsing a statement may read the clock or a setting. The server converts a string
 * constant once, at Parse, and a prepared statement keeps the result. Only the server knows a
 * constant's type, so this goes by its looks, and a wrong guess costs only a Parse with each run.
 */
final class ParseTimeValues {
  private static final Pattern CLOCK =
      Pattern.compile("(?<![a-z])(now|today|tomorrow|yesterday)(?![a-z])");

  /**
   * A number that does not end a name, as that of "utf8" does. It may be part of a time (TimeZone,
   * DateStyle, timezone_abbreviations), an interval (IntervalStyle) or money (lc_monetary).
   */
  private static final Pattern NUMBER =
      Pattern.compile("(?<![a-z_0-9])([jt][0-9]{6}|[0-9])|[a-z]{3}[0-9]{1,2}[a-z]{3}[0-9]");

  /** Styles differ only in how a leading minus spreads over later fields. */
  private static final Pattern PLAIN_INTERVAL =
      Pattern.compile(
          "-?[0-9.]+ *%1$s|(?: *[0-9.]+ *%1$s){1,8}"
              .formatted(
                  "(?:ms|[smhdwy]|(?:sec|second|min|minute|hour|day|week|mon|month|year)s?)"));

  /** A LIKE pattern, a format string or a JSON object. */
  private static final Pattern NO_TIME_OR_MONEY =
      Pattern.compile("^[^({\\[]*%|^\\s*[\\[{][\\s\\[{]*\"\\w+\":");

  /** An array with a NULL (array_nulls), or XML (xmloption). */
  private static final Pattern OTHER = Pattern.compile("[{,]\\s*null\\s*[,}]|</|/>");

  private static final Set<String> PLAIN_TYPES =
      Set.of(
          "text varchar json jsonb jsonpath uuid bytea inet cidr int integer bigint numeric"
              .split(" "));

  private ParseTimeValues() {}

  static boolean areIn(Tokens tokens, Clauses clauses) {
    for (int i = 0; i < tokens.size(); i++) {
      boolean found =
          tokens.is(i, SqlScanner.STRING)
              ? isParseTimeValue(tokens, i)
              : tokens.is(i, "=") // transform_null_equals
                  && !clauses.isAssignment(i)
                  && (tokens.is(i - 1, "null") || tokens.is(i + 1, "null"));
      if (found) {
        return true;
      }
    }
    return tokens.lacksConstants();
  }

  private static boolean isParseTimeValue(Tokens tokens, int index) {
    String text = tokens.contents(index).toLowerCase(Locale.ROOT);
    if (text.contains(tokens.isPlainString(index) ? "\\" : "\\'")) {
      return true; // standard_conforming_strings, backslash_quote
    }
    String type = tokens.get(tokens.is(index + 1, "::") ? index + 2 : index - 1);
    if (type.equals("xml") || OTHER.matcher(text).find()) {
      return true;
    } else if (tokens.is(index + 1, "::")
        && PLAIN_TYPES.contains(type)
        && !mayFollowType(tokens, index)) {
      return false;
    }
    return (CLOCK.matcher(text).find() || NUMBER.matcher(text).find())
        && !PLAIN_INTERVAL.matcher(text).matches()
        && !NO_TIME_OR_MONEY.matcher(text).find();
  }

  /** In {@code date '1/2/2024'::text} the constant is a date first. */
  private static boolean mayFollowType(Tokens tokens, int index) {
    return tokens.is(index - 1, ")")
        || (tokens.isWord(index - 1) && !tokens.isAny(index - 1, Clauses.KEYWORDS));
  }
}
