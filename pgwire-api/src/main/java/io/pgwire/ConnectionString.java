package io.pgwire;

import java.util.Map;
import java.util.regex.Pattern;

/** Tells the three forms of a connection string apart. */
final class ConnectionString {
  private static final Pattern URL = Pattern.compile("[^=\\s]*://");
  private static final Pattern QUOTED = Pattern.compile("(?s)(psql\\s+)?['\"].*");

  private ConnectionString() {}

  /**
   * Returns the options that the string sets. Their names are known; their values are unchecked.
   */
  static Map<String, String> parse(String text) {
    String bare = text.strip(); // a string read from a file often ends in a line break
    if (QUOTED.matcher(bare).matches()) {
      throw new PgException(
          "22023", "invalid connection string: give only the text between the shell's quotes");
    }
    if (bare.startsWith("jdbc:")) {
      return JdbcUrl.parse(bare);
    }
    return URL.matcher(bare).lookingAt() ? UrlParser.parse(bare) : KeywordParser.parse(text);
  }
}
