package io.pgwire.impl.sql;

import java.util.ArrayList;
import java.util.List;

/**
 * The tokens of some SQL as they were written, but with {@code ?} for a literal, and one space for
 * a run of blanks and comments. A literal whose end is in doubt takes all the rest with it.
 */
final class MaskedTokens {
  private static final String HIDDEN = "?";

  private MaskedTokens() {}

  static List<String> of(String sql) {
    List<String> tokens = new ArrayList<>();
    // The session's standard_conforming_strings is not known here, but SQL is valid under it.
    boolean inDoubt = sql.contains("\\'") && (isClosed(sql, false) || !isClosed(sql, true));
    SqlScanner scanner = new SqlScanner(sql, true);
    String previous = "";
    int previousEnd = 0;
    for (String token = scanner.next(); !token.equals(SqlScanner.END); token = scanner.next()) {
      String text = sql.substring(scanner.start(), scanner.end());
      boolean adjacent = scanner.start() == previousEnd;
      previousEnd = scanner.end();
      if (!adjacent) {
        tokens.add(" ");
      }
      if (adjacent && previous.equals(SqlScanner.NUMBER) && continuesNumber(scanner, token)) {
        continue;
      }
      boolean isPrefix =
          token.length() == 1 && "bxn".contains(token) && sql.startsWith("'", previousEnd);
      if (!isPrefix) {
        tokens.add(isLiteral(token) || scanner.isUnclosed() ? HIDDEN : text);
      }
      boolean isEscapeClause = previous.equals("escape") && text.equals("'\\'");
      if (inDoubt && text.startsWith("'") && text.contains("\\'") && !isEscapeClause) {
        break;
      }
      previous = token;
    }
    return tokens;
  }

  static boolean isName(String token) {
    return token.charAt(0) == '"' || SqlScanner.isLetter(token.charAt(0));
  }

  private static boolean isLiteral(String token) {
    return switch (token) {
      case SqlScanner.STRING, SqlScanner.NUMBER, "true", "false" -> true;
      default -> false;
    };
  }

  /** The scanner cuts {@code 0xFF}, {@code 1_000} and {@code 1e-5} into several tokens. */
  private static boolean continuesNumber(SqlScanner scanner, String token) {
    boolean afterExponent = Character.toLowerCase(scanner.sql.charAt(scanner.start() - 1)) == 'e';
    return token.equals(SqlScanner.NUMBER)
        || SqlScanner.isLetter(token.charAt(0))
        || (afterExponent && (token.equals("-") || token.equals("+")));
  }

  private static boolean isClosed(String sql, boolean standardStrings) {
    SqlScanner scanner = new SqlScanner(sql, standardStrings);
    while (!scanner.next().equals(SqlScanner.END)) {}
    return !scanner.isUnclosed();
  }
}
