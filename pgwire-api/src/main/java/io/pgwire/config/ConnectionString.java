package io.pgwire.config;

import io.pgwire.PgException;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Tells the three forms of a connection string apart. */
public final class ConnectionString {
  /** A line of a .env file, a shell script or a properties file. */
  private static final Pattern ASSIGNMENT =
      Pattern.compile("(?:export +)?([\\w.-]+) *= *['\"]?(?:jdbc:)?postgres(?:ql)?:");

  private ConnectionString() {}

  /**
   * Returns the options that the string sets. Their names are known; their values are unchecked.
   */
  public static Map<String, String> parse(String text) {
    String bare = text.strip(); // a string read from a file often ends in a line break
    if (bare.startsWith("postgresql://") || bare.startsWith("postgres://")) {
      return UrlParser.parse(bare);
    }
    Optional<String> invisible = Pasted.invisible(bare.substring(0, Math.min(1, bare.length())));
    if (invisible.isPresent()) {
      throw new PgException(
          "22023",
          "invalid connection string: it starts with " + invisible.get() + "; remove that");
    }
    Matcher assignment = ASSIGNMENT.matcher(bare);
    if (assignment.lookingAt() && !OptionTable.has(assignment.group(1))) {
      throw new PgException(
          "22023",
          "invalid connection string: it starts with "
              + assignment.group(1)
              + "=; give only the URL after that");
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
