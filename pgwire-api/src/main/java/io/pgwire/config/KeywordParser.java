package io.pgwire.config;

import io.pgwire.PgException;
import java.util.HashMap;
import java.util.Map;

/**
 * Reads libpq's keyword form: {@code name=value} pairs between spaces. A value may stand in single
 * quotes, and a backslash takes the next character as it is.
 *
 * <p>A password with an unquoted space spills into the next name, so errors quote no text that
 * follows a secret.
 */
final class KeywordParser {
  private final Map<String, String> values = new HashMap<>();
  private final String text;
  private int at;
  private boolean mayBeSecret;

  private KeywordParser(String text) {
    this.text = text;
  }

  static Map<String, String> parse(String text) {
    KeywordParser parser = new KeywordParser(text);
    while (parser.skipSpaces()) {
      parser.pair();
    }
    return parser.values;
  }

  private void pair() {
    int start = at;
    while (at < text.length() && text.charAt(at) != '=' && !atSpace()) {
      at++;
    }
    String name = text.substring(start, at);
    skipSpaces();
    if (!skip('=')) {
      throw invalid(
          "expected name=value at character %d; put a value with spaces in single quotes, or start a URL with postgresql://"
              .formatted(start + 1));
    }
    skipSpaces();
    String value = value();
    if (name.equals("requiressl")) {
      values.put("sslmode", value.startsWith("1") ? "require" : "prefer");
    } else if (OptionTable.has(name)) {
      refuseSemicolons(name, value);
      if (name.matches("host|dbname|user")) {
        UrlParser.refuseMisplacedOptions(value, "option " + name);
      }
      mayBeSecret |= OptionTable.named(name).secret();
      values.put(name, value);
    } else if (mayBeSecret || !name.matches("\\w+")) {
      throw OptionTable.unknown(name, OptionTable.HIDDEN);
    } else {
      refuseSemicolons(name, value);
      throw OptionTable.unknown(name, '"' + name + '"');
    }
  }

  private String value() {
    boolean quoted = skip('\'');
    StringBuilder value = new StringBuilder();
    while (at < text.length() && (quoted ? text.charAt(at) != '\'' : !atSpace())) {
      skip('\\');
      if (at < text.length()) {
        value.append(text.charAt(at++));
      }
    }
    if (quoted && !skip('\'')) {
      throw invalid("a quote is not closed; within a value, write ' as \\' and \\ as \\\\");
    }
    return value.toString();
  }

  /** Read as one value, the rest of a .NET or ODBC string would show its password as a host. */
  private static void refuseSemicolons(String name, String value) {
    if (!name.endsWith("password") && value.matches("(?is).*;(password|pwd|database|port)=.*")) {
      throw invalid("separate options with spaces, not semicolons, as in host=db dbname=shop");
    }
  }

  /** Returns whether any text is left. */
  private boolean skipSpaces() {
    while (at < text.length() && atSpace()) {
      at++;
    }
    return at < text.length();
  }

  private boolean atSpace() {
    return " \t\n\r\f\013".indexOf(text.charAt(at)) >= 0;
  }

  private boolean skip(char expected) {
    boolean found = at < text.length() && text.charAt(at) == expected;
    at += found ? 1 : 0;
    return found;
  }

  private static PgException invalid(String problem) {
    return new PgException("22023", "invalid connection string: " + problem);
  }
}
