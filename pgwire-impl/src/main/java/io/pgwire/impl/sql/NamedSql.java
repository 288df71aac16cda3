package io.pgwire.impl.sql;

import io.pgwire.PgException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * SQL whose parameters were written as {@code :name}, rewritten with {@code $n}.
 *
 * @param names the name of each {@code $n}; empty if the SQL has none, and is as it was
 */
public record NamedSql(String text, List<String> names) {
  /** Where a colon can be SQL's own, a parameter must follow an operator or one of these. */
  private static final Set<String> BEFORE_AN_OPERAND =
      Set.of("(", ",", ":", "like", "ilike", "and", "or", "not");

  /** Whether SQL may have a name in it. This is quick, and false for nearly all that has none. */
  public static boolean mayHaveNames(String sql) {
    for (int at = sql.indexOf(':');
        at >= 0 && at + 1 < sql.length();
        at = sql.indexOf(':', at + 1)) {
      if (sql.charAt(at + 1) == ':') {
        at++;
      } else if (SqlScanner.isLetter(sql.charAt(at + 1))) {
        return true;
      }
    }
    return false;
  }

  /**
   * Finds the names. One that occurs twice is one parameter.
   *
   * @param standardStrings the session's standard_conforming_strings
   * @throws PgException if they are mixed with {@code $n}
   */
  public static NamedSql of(String sql, boolean standardStrings) {
    Map<String, Integer> numbers = new LinkedHashMap<>();
    StringBuilder text = new StringBuilder();
    int copied = 0;
    boolean numbered = false;
    SqlScanner scanner = new SqlScanner(sql, standardStrings);
    Tokens tokens;
    do {
      tokens = Tokens.read(scanner);
      numbered |= tokens.contains(SqlScanner.PARAMETER);
      for (int i = 0; i < tokens.size(); i++) {
        if (startsName(tokens, i)) {
          String name = sql.substring(tokens.start(i + 1), tokens.end(i + 1));
          numbers.putIfAbsent(name, numbers.size() + 1);
          text.append(sql, copied, tokens.start(i))
              .append(touchesWord(tokens, i) ? " $" : "$")
              .append(numbers.get(name));
          copied = tokens.end(i + 1);
        }
      }
    } while (!tokens.isLast());
    if (numbers.isEmpty()) {
      return new NamedSql(sql, List.of());
    } else if (numbered) {
      throw new PgException(
          "42601",
          "the SQL has both $n and :%s; write all its parameters one way"
              .formatted(numbers.keySet().iterator().next()));
    }
    return new NamedSql(
        text.append(sql, copied, sql.length()).toString(), List.copyOf(numbers.keySet()));
  }

  private static boolean startsName(Tokens tokens, int colon) {
    if (!tokens.is(colon, ":")
        || !tokens.isWord(colon + 1)
        || tokens.start(colon + 1) != tokens.end(colon)
        || tokens.get(colon + 1).startsWith("\"")) {
      return false;
    }
    int group = tokens.group(colon);
    return !allowsOwnColon(tokens, group)
        || tokens.isOperator(colon - 1)
        || tokens.isAny(colon - 1, BEFORE_AN_OPERAND)
        || (tokens.is(group, "(") && isValueKeyword(tokens, colon - 1));
  }

  /**
   * SQL has a colon of its own in a slice, as in {@code a[1:n]}, and in {@code json_object(k:v)}.
   */
  private static boolean allowsOwnColon(Tokens tokens, int group) {
    if (tokens.is(group, "[")) {
      return !isArrayConstructor(tokens, group);
    }
    return tokens.is(group, "(")
        && tokens.isAny(group - 1, Set.of("json_object", "json_objectagg"));
  }

  /** In {@code json_object('a' value :b)} it follows an operand; anywhere else it is a column. */
  private static boolean isValueKeyword(Tokens tokens, int index) {
    return tokens.is(index, "value")
        && !tokens.isOperator(index - 1)
        && !tokens.isAny(index - 1, Set.of("(", ",", "."));
  }

  /** Takes an opening bracket, of {@code array[...]} or of an inner dimension of that. */
  private static boolean isArrayConstructor(Tokens tokens, int bracket) {
    return tokens.is(bracket - 1, "array")
        || tokens.is(bracket - 1, "[")
        || tokens.is(bracket - 1, ",");
  }

  /** A dollar sign right after a word, as in {@code limit:n}, would be part of it. */
  private static boolean touchesWord(Tokens tokens, int colon) {
    return tokens.isWord(colon - 1) && tokens.end(colon - 1) == tokens.start(colon);
  }
}
