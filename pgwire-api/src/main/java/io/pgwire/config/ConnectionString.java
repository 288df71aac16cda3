package io.pgwire.config;

import io.pgwire.PgException;
import java.util.Map;

/** Tells the three forms of a connection string apart. */
public final class ConnectionString {
  private ConnectionString() {}

  /**
   * Returns the options that the string sets. Their names are known; their values are unchecked.
   */
  public static Map<String, String> parse(String text) {
    String bare = text.strip(); // a string read from a file often ends in a line break
    if (bare.startsWith("postgresql://") || bare.startsWith("postgres://")) {
      return UrlParser.parse(bare);
    }
    if (bare.matches("(?s)(psql\\s+)?['\"].*")) {
      throw new PgException(
          "22023", "invalid connection string: give only the text between the shell's quotes");
    }
    if (bare.startsWith("jdbc:")) {
      return JdbcUrl.parse(bare);
    }
    return bare.matches("(?s)[^=\\s]*://.*") ? UrlParser.parse(bare) : KeywordParser.parse(text);
  }
}
