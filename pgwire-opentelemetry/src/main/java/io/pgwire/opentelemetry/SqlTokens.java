package io.pgwire.opentelemetry;

/**
 * Splits SQL as PostgreSQL does, but gives {@code ?} for a literal, and one space for a run of
 * blanks and comments. A literal whose end is in doubt takes all the rest with it.
 */
final class SqlTokens {
  private static final String HIDDEN = "?";

  private final String sql;

  /** Whether a backslash in a plain literal is an ordinary character. */
  private final boolean standardStrings;

  /**
   * Whether the other reading is possible too, so that a backslash leaves a literal's end in doubt.
   */
  private final boolean inDoubt;

  private boolean unclosed;
  private int at;

  SqlTokens(String sql) {
    this(
        sql,
        true,
        sql.contains("\\'") && (closesEveryLiteral(sql, false) || !closesEveryLiteral(sql, true)));
  }

  private SqlTokens(String sql, boolean standardStrings, boolean inDoubt) {
    this.sql = sql;
    this.standardStrings = standardStrings;
    this.inDoubt = inDoubt;
  }

  /** The session's standard_conforming_strings is not known here, but SQL is valid under it. */
  private static boolean closesEveryLiteral(String sql, boolean standardStrings) {
    SqlTokens tokens = new SqlTokens(sql, standardStrings, false);
    while (tokens.hasNext()) {
      tokens.next();
    }
    return !tokens.unclosed;
  }

  static boolean isName(String token) {
    return token.charAt(0) == '"' || isLetter(token.charAt(0));
  }

  boolean hasNext() {
    return at < sql.length();
  }

  String next() {
    int start = at;
    skipBlanks();
    if (at > start) {
      return " ";
    }
    char first = sql.charAt(at++);
    if (first == '\'') {
      return string(false);
    } else if (first == '"') {
      return skipPast("\"") ? sql.substring(start, at) : HIDDEN;
    } else if (first == '$') {
      return dollar(start);
    } else if (isDigit(first) || (first == '.' && isDigit(peek()))) {
      return number();
    } else if (isLetter(first)) {
      return word(start);
    }
    return String.valueOf(first);
  }

  private String word(int start) {
    while (isLetter(peek()) || isDigit(peek()) || peek() == '$') {
      at++;
    }
    String word = sql.substring(start, at);
    if (peek() == '\'' && word.length() == 1 && "eEbBxXnN".contains(word)) {
      at++;
      return string(word.equalsIgnoreCase("e"));
    }
    return word.equalsIgnoreCase("true") || word.equalsIgnoreCase("false") ? HIDDEN : word;
  }

  private String number() {
    while (isLetter(peek()) || isDigit(peek()) || peek() == '.' || isSignOfExponent()) {
      at++;
    }
    return HIDDEN;
  }

  private boolean isSignOfExponent() {
    return (peek() == '+' || peek() == '-')
        && Character.toLowerCase(sql.charAt(at - 1)) == 'e'
        && at + 1 < sql.length()
        && isDigit(sql.charAt(at + 1));
  }

  private String string(boolean hasEscapes) {
    int start = at;
    while (hasNext()) {
      char c = sql.charAt(at++);
      if (c == '\\' && (hasEscapes || !standardStrings)) {
        at++;
      } else if (c == '\\' && inDoubt && peek() == '\'' && !isEscapeClause(start)) {
        at = sql.length();
      } else if (c == '\'' && peek() == '\'') {
        at++;
      } else if (c == '\'' && !skipToContinuation()) {
        return HIDDEN;
      }
    }
    unclosed = true;
    return HIDDEN;
  }

  /** Two literals with a line break between them are one, and keep the first one's escapes. */
  private boolean skipToContinuation() {
    int end = at;
    skipBlanks();
    boolean continues = peek() == '\'' && sql.substring(end, at).matches("(?s).*[\\n\\r].*");
    at = continues ? at + 1 : end;
    return continues;
  }

  /**
   * Whether a literal is that of {@code ESCAPE '\'}, which holds one character and so ends there.
   */
  private boolean isEscapeClause(int start) {
    return at == start + 1
        && !sql.startsWith("''", at)
        && sql.regionMatches(true, start - 8, "escape ", 0, 7);
  }

  private String dollar(int start) {
    if (isDigit(peek())) {
      while (isDigit(peek())) {
        at++;
      }
      return sql.substring(start, at);
    }
    while (isLetter(peek()) || isDigit(peek())) {
      at++;
    }
    if (peek() == '$') {
      skipPast(sql.substring(start, ++at));
    }
    return HIDDEN;
  }

  private void skipBlanks() {
    while (hasNext()) {
      if (peek() <= ' ') {
        at++;
      } else if (sql.startsWith("--", at)) {
        while (hasNext() && peek() != '\n' && peek() != '\r') {
          at++;
        }
      } else if (sql.startsWith("/*", at)) {
        skipNestedComment();
      } else {
        return;
      }
    }
  }

  private void skipNestedComment() {
    int depth = 0;
    do {
      int change = sql.startsWith("/*", at) ? 1 : sql.startsWith("*/", at) ? -1 : 0;
      depth += change;
      at += change == 0 ? 1 : 2;
    } while (depth > 0 && hasNext());
  }

  private boolean skipPast(String end) {
    int found = sql.indexOf(end, at);
    at = found < 0 ? sql.length() : found + end.length();
    return found >= 0;
  }

  private char peek() {
    return hasNext() ? sql.charAt(at) : '\0';
  }

  private static boolean isDigit(char c) {
    return c >= '0' && c <= '9';
  }

  private static boolean isLetter(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || c >= 0x80;
  }
}
