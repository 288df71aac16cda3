package io.pgwire.impl.sql;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What may be reported of some SQL.
 *
 * @param operation the command, from a fixed set so that metrics stay few; null if it is not known
 * @param text the SQL without literals and comments; null if a value could remain in it
 * @param summary the commands and their tables; null if the command is not known
 */
public record SqlSummary(
    @Nullable String operation, @Nullable String text, @Nullable String summary, int statements) {
  static final int MAX_TEXT = 4096;

  /** Commands in which a value can only be a literal or a parameter. */
  private static final Set<String> WITH_TEXT =
      words("SELECT INSERT UPDATE DELETE MERGE WITH VALUES TABLE CALL COPY COMMIT ROLLBACK");

  /** Others may hold a value as a bare word, as {@code SET app.tenant = acme} does. */
  private static final Set<String> WITHOUT_TEXT =
      words(
          "ABORT ALTER ANALYZE BEGIN CHECKPOINT CLOSE CLUSTER COMMENT CREATE DEALLOCATE DECLARE"
              + " DISCARD DO DROP END EXECUTE EXPLAIN FETCH GRANT IMPORT LOAD LOCK MOVE NOTIFY"
              + " PREPARE REASSIGN REFRESH REINDEX RELEASE RESET REVOKE SAVEPOINT SECURITY SET"
              + " SHOW START TRUNCATE VACUUM");

  public static SqlSummary of(String sql) {
    StringBuilder text = new StringBuilder();
    boolean isSafe = true;
    boolean atStart = true;
    int statements = 0;
    String shared = null;
    List<String> statement = new ArrayList<>();
    Set<String> summaries = new HashSet<>();
    for (String token : MaskedTokens.of(sql)) {
      if (!token.equals(" ") && !token.equals(";")) {
        statement.add(token);
      }
      if (token.equals(";")) {
        summarize(statement, summaries);
        atStart = true;
      } else if (atStart && !token.equals(" ") && !token.equals("(")) {
        String command = token.toUpperCase(Locale.ROOT);
        isSafe &= WITH_TEXT.contains(command);
        boolean isKnown = WITH_TEXT.contains(command) || WITHOUT_TEXT.contains(command);
        shared = isKnown && (statements == 0 || command.equals(shared)) ? command : null;
        statements++;
        atStart = false;
      }
      if (text.length() < MAX_TEXT) {
        text.append(token, 0, Math.min(token.length(), MAX_TEXT - text.length()));
      }
    }
    String operation = statements < 2 ? shared : shared == null ? "BATCH" : "BATCH " + shared;
    summarize(statement, summaries);
    String only = isSafe && summaries.size() == 1 ? summaries.iterator().next() : "";
    String summary = only.isEmpty() ? operation : statements < 2 ? only : ofBatch(only);
    return new SqlSummary(operation, isSafe ? text.toString().strip() : null, summary, statements);
  }

  public static String ofBatch(String summary) {
    return QuerySummary.cut("BATCH " + summary);
  }

  private static void summarize(List<String> statement, Set<String> summaries) {
    if (!statement.isEmpty()) {
      summaries.add(QuerySummary.of(statement));
      statement.clear();
    }
  }

  private static Set<String> words(String words) {
    return Set.of(words.split(" ", -1));
  }
}
