package io.pgwire.impl.client;

import java.util.Locale;

/**
 * Cuts SQL into tokens as the server's lexer does, just far enough to tell keywords from the
 * contents of literals, quoted names and comments. It accepts any text.
 */
final class SqlScanner {
  /** Stands for any literal or quoted name. */
  static final String QUOTED = "'";

  static final String END = "";

  private final String sql;
  private final boolean standardStrings;
  private int at;

  SqlScanner(String sql, boolean standardStrings) {
    this.sql = sql;
    this.standardStrings = standardStrings;
  }

  /** Returns a word in lower case, one other character, {@link #QUOTED} or {@link #END}. */
  String next() {
    skipBlanks();
    if (at >= sql.length()) {
      return END;
    }
    int start = at;
    char c = sql.charAt(at++);
    if (c == '\'' || c == '"') {
      return skipQuoted(c, c == '\'' && !standardStrings);
    }
    if ((c == 'e' || c == 'E') && peek() == '\'') {
      at++;
      return skipQuoted('\'', true);
    }
    if (c == '$' && skipDollarQuoted(start)) {
      return QUOTED;
    }
    if (isLetter(c)) {
      while (isLetter(peek()) || isDigit(peek()) || peek() == '$') {
        at++;
      }
    }
    return sql.substring(start, at).toLowerCase(Locale.ROOT);
  }

  private void skipBlanks() {
    while (at < sql.length()) {
      if (sql.charAt(at) <= ' ') {
        at++;
      } else if (sql.startsWith("--", at)) {
        skipLine();
      } else if (sql.startsWith("/*", at)) {
        skipBlockComment();
      } else {
        return;
      }
    }
  }

  private void skipLine() {
    while (at < sql.length() && peek() != '\n' && peek() != '\r') {
      at++;
    }
  }

  private void skipBlockComment() {
    int depth = 0;
    do {
      int step = sql.startsWith("/*", at) ? 1 : sql.startsWith("*/", at) ? -1 : 0;
      depth += step;
      at += step == 0 ? 1 : 2;
    } while (depth > 0 && at < sql.length());
  }

  private String skipQuoted(char quote, boolean backslashEscapes) {
    while (at < sql.length()) {
      char c = sql.charAt(at++);
      if ((c == '\\' && backslashEscapes) || (c == quote && peek() == quote)) {
        at++;
      } else if (c == quote && !(quote == '\'' && continuesOnNextLine())) {
        break;
      }
    }
    return QUOTED;
  }

  /** Two literals with a line break between them are one, and keep the first one's escapes. */
  private boolean continuesOnNextLine() {
    boolean lineBreak = false;
    while (at < sql.length() && (peek() <= ' ' || sql.startsWith("--", at))) {
      lineBreak |= peek() == '\n' || peek() == '\r';
      if (peek() == '-') {
        skipLine();
      } else {
        at++;
      }
    }
    boolean continues = lineBreak && peek() == '\'';
    at += continues ? 1 : 0;
    return continues;
  }

  private boolean skipDollarQuoted(int start) {
    int end = at;
    while (end < sql.length()
        && (isLetter(sql.charAt(end)) || (end > at && isDigit(sql.charAt(end))))) {
      end++;
    }
    if (end == sql.length() || sql.charAt(end) != '$') {
      return false;
    }
    String tag = sql.substring(start, end + 1);
    for (at = end + 1; at < sql.length() && !sql.startsWith(tag, at); ) {
      at++;
    }
    at += tag.length();
    return true;
  }

  private char peek() {
    return at < sql.length() ? sql.charAt(at) : 0;
  }

  private static boolean isLetter(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || c >= 0x80;
  }

  private static boolean isDigit(char c) {
    return c >= '0' && c <= '9';
  }
}
