package io.pgwire.impl.sql;

import java.util.Set;
import java.util.stream.IntStream;

/**
 * The commands that leave nothing in their session, apart from what {@link SessionEffects} finds in
 * them and what a function may do. A pool resets the session after any other, so one that is
 * missing here costs only that.
 */
final class CleanCommands {
  private static final Set<String> QUERIES =
      Set.of("select", "insert", "update", "delete", "merge", "with", "values", "table", "(");

  private static final Set<String> UTILITIES =
      Set.of(
          ("begin start commit end rollback abort savepoint release set reset show lock notify"
                  + " declare fetch move close copy truncate refresh analyze vacuum")
              .split(" "));

  private CleanCommands() {}

  static boolean include(Tokens tokens) {
    return switch (tokens.get(0)) {
      case "explain" ->
          !tokens.contains("create")
              && !tokens.contains("declare")
              && !tokens.contains("execute")
              && !selectsInto(tokens);
      case "create" -> tokens.startsWithAny("table") && SessionEffects.isDroppedAtCommit(tokens);
      case "prepare" -> tokens.is(1, "transaction") && tokens.is(2, SqlScanner.STRING);
      default -> tokens.isAny(0, UTILITIES) || (tokens.isAny(0, QUERIES) && !selectsInto(tokens));
    };
  }

  /** That makes a table, which is temporary if search_path starts with pg_temp. */
  private static boolean selectsInto(Tokens tokens) {
    return IntStream.range(0, tokens.size()).anyMatch(i -> SessionEffects.isSelectInto(tokens, i));
  }
}
