package io.pgwire.impl.sql;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Locale;
import java.util.Set;

/**
 * Builds the db.query.summary of one statement: its commands and their tables, as in {@code SELECT
 * users}.
 */
final class QuerySummary {
  static final int MAX_LENGTH = 255;

  private static final Set<String> COMMANDS =
      Set.of("SELECT", "INSERT", "UPDATE", "DELETE", "MERGE", "CALL", "COPY", "TABLE");
  private static final Set<String> BEFORE_TABLE = Set.of("UPDATE", "CALL", "COPY", "TABLE");

  private static final Set<String> AFTER_FROM =
      Set.of(
          "WHERE",
          "GROUP",
          "HAVING",
          "WINDOW",
          "ORDER",
          "LIMIT",
          "OFFSET",
          "FETCH",
          "FOR",
          "RETURNING",
          "CONFLICT",
          "WHEN",
          "UNION",
          "INTERSECT",
          "EXCEPT");
  private static final Set<String> NO_TABLE = Set.of("ONLY", "LATERAL");

  /** What one level of parentheses is in the middle of. */
  private enum Clause {
    OTHER,
    COMMAND,
    FROM
  }

  private final StringBuilder summary = new StringBuilder();
  private final Deque<Clause> outer = new ArrayDeque<>();
  private Clause clause = Clause.OTHER;
  private boolean expectsTable;

  private QuerySummary() {}

  /**
   * Takes the tokens of a statement without its blanks. The result is empty if it has no command.
   */
  static String of(List<String> tokens) {
    QuerySummary builder = new QuerySummary();
    for (int at = 0; at < tokens.size(); at++) {
      at = builder.take(tokens, at);
    }
    return cut(builder.summary.toString().strip());
  }

  /** Cuts at a blank, so that no name is shown in part. */
  static String cut(String summary) {
    return summary.length() <= MAX_LENGTH
        ? summary
        : summary.substring(0, Math.max(0, summary.lastIndexOf(' ', MAX_LENGTH)));
  }

  /** Returns the index of the last token that it has used. */
  private int take(List<String> tokens, int at) {
    String word = tokens.get(at).toUpperCase(Locale.ROOT);
    String previous = at == 0 ? "" : tokens.get(at - 1).toUpperCase(Locale.ROOT);
    boolean table = expectsTable;
    expectsTable = false;
    String next = at + 1 < tokens.size() ? tokens.get(at + 1) : "";
    if (previous.equals(".")) {
      return at; // a column, whatever it is called
    } else if (word.equals("(") || word.equals("[")) {
      outer.push(clause);
      expectsTable = table; // a subquery, or joins in parentheses
      clause = expectsTable ? Clause.FROM : Clause.OTHER;
    } else if (word.equals(")") || word.equals("]")) {
      clause = outer.isEmpty() ? Clause.OTHER : outer.pop();
    } else if (COMMANDS.contains(word) && isCommand(word, previous, next)) {
      summary.append(' ').append(word);
      clause = word.equals("COPY") ? Clause.OTHER : Clause.COMMAND;
      expectsTable = BEFORE_TABLE.contains(word);
    } else if (table && NO_TABLE.contains(word)) {
      expectsTable = true;
    } else if (table && MaskedTokens.isName(tokens.get(at)) && !word.matches("VALUES|WITH")) {
      int last = at;
      while (last + 2 < tokens.size() && tokens.get(last + 1).equals(".")) {
        last += 2;
      }
      summary.append(' ').append(String.join("", tokens.subList(at, last + 1)));
      return last;
    } else if (clause != Clause.OTHER && startsTables(word, previous, next)) {
      clause = Clause.FROM;
      expectsTable = true;
    } else if (clause == Clause.FROM && AFTER_FROM.contains(word)) {
      clause = Clause.COMMAND;
    } else {
      clause = table ? Clause.OTHER : clause;
      expectsTable =
          word.equals("INTO") || word.equals("JOIN") || (word.equals(",") && clause == Clause.FROM);
    }
    return at;
  }

  /** Only SELECT and TABLE are reserved; any other can be a column's name, except at a start. */
  private static boolean isCommand(String word, String previous, String next) {
    if (word.equals("SELECT") || word.equals("TABLE")) {
      return !previous.equals("AS");
    }
    boolean atStart = previous.isEmpty() || previous.equals("(") || previous.equals(")");
    return atStart && !next.isEmpty() && (MaskedTokens.isName(next) || previous.isEmpty());
  }

  /** The USING of a join is followed by a parenthesis, and that of ORDER BY by an operator. */
  private static boolean startsTables(String word, String previous, String next) {
    return word.equals("FROM")
        ? !previous.equals("DISTINCT")
        : word.equals("USING") && !next.isEmpty() && MaskedTokens.isName(next);
  }
}
