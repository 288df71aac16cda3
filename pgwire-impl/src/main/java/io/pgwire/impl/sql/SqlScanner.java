package io.pgwire.impl.sql;

import java.util.Locale;
import java.util.stream.IntStream;

/**
 * Cuts SQL into tokens as the server's lexer does, just far enough to tell keywords from the
 * contents of literals, quoted names and comments. It accepts any text.
 */
final class SqlScanner {
  /** Stands for any string constant. */
  static final String STRING = "'";

  static final String NUMBER = "0";
  static final String PARAMETER = "$1";
  static final String END = "";

  private static final String OPERATOR_CHARACTERS = "+-*/<>=~!@#%^&|`?";

  /** One String for each ASCII character, so that punctuation costs no memory. */
  private static final String[] CHARACTERS =
      IntStream.range(0, 0x80).mapToObj(Character::toString).toArray(String[]::new);

  final String sql;
  private final boolean standardStrings;
  private int start;
  private int at;
  private boolean unclosed;

  /** Where a run of signs ends, each of which is a token. */
  private int signsEnd;

  SqlScanner(String sql, boolean standardStrings) {
    this.sql = sql;
    this.standardStrings = standardStrings;
  }

  /**
   * Returns a word in lower case, a quoted name with its quotes, an operator, punctuation, or one
   * of the constants of this class.
   */
  String next() {
    skipBlanks();
    start = Math.min(at, sql.length());
    if (at >= sql.length()) {
      return END;
    }
    char c = sql.charAt(at++);
    if (c == '"') {
      skipQuoted(c, false);
      return sql.substring(start, end());
    } else if (c == '\'') {
      return skipQuoted(c, !standardStrings);
    } else if ((c == 'e' || c == 'E') && peek() == '\'') {
      at++;
      return skipQuoted('\'', true);
    } else if (c == '$' && isDigit(peek())) {
      skipDigits();
      return PARAMETER;
    } else if (c == '$' && skipDollarQuoted(start)) {
      return STRING;
    } else if (isDigit(c) || (c == '.' && isDigit(peek()))) {
      skipDigits();
      if (c != '.' && peek() == '.') {
        at++;
        skipDigits();
      }
      return NUMBER;
    } else if (isLetter(c)) {
      while (isLetter(peek()) || isDigit(peek()) || peek() == '$') {
        at++;
      }
      return sql.substring(start, at).toLowerCase(Locale.ROOT);
    } else if (c == ':' && (peek() == ':' || peek() == '=')) {
      return sql.charAt(at++) == ':' ? "::" : "=>";
    } else if (isOperatorCharacter(c) && start >= signsEnd) {
      skipOperator();
    }
    return at - start == 1 ? CHARACTERS[c] : sql.substring(start, at);
  }

  /** Returns the index in the SQL of the last token's first character. */
  int start() {
    return start;
  }

  /** Returns the index in the SQL after the last token. */
  int end() {
    return Math.min(at, sql.length());
  }

  /** Whether the SQL has ended inside quotes. */
  boolean isUnclosed() {
    return unclosed;
  }

  static boolean isOperatorCharacter(char c) {
    return OPERATOR_CHARACTERS.indexOf(c) >= 0;
  }

  private void skipDigits() {
    while (isDigit(peek())) {
      at++;
    }
  }

  /** In {@code a=-1} the sign is a token of its own, but {@code @-} is one operator. */
  private void skipOperator() {
    boolean standard = "+-*/<>=".indexOf(sql.charAt(start)) >= 0;
    while (isOperatorCharacter(peek()) && !sql.startsWith("--", at) && !sql.startsWith("/*", at)) {
      standard &= "+-*/<>=".indexOf(sql.charAt(at++)) >= 0;
    }
    signsEnd = at;
    while (standard && at - start > 1 && "+-".indexOf(sql.charAt(at - 1)) >= 0) {
      at--;
    }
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
        return STRING;
      }
    }
    unclosed = true;
    return STRING;
  }

  /** Two literals with a line break between them are one, and keep the first one's escapes. */
  private boolean continuesOnNextLine() {
    boolean lineBreak = false;
    int literalEnd = at;
    while (at < sql.length() && (peek() <= ' ' || sql.startsWith("--", at))) {
      lineBreak |= peek() == '\n' || peek() == '\r';
      if (peek() == '-') {
        skipLine();
      } else {
        at++;
      }
    }
    boolean continues = lineBreak && peek() == '\'';
    at = continues ? at + 1 : literalEnd;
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

  static boolean isLetter(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || c >= 0x80;
  }

  private static boolean isDigit(char c) {
    return c >= '0' && c <= '9';
  }
}
