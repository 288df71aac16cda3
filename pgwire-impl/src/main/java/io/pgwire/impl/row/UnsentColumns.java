package io.pgwire.impl.row;

import io.pgwire.PgException;
import io.pgwire.impl.types.Records;
import java.util.List;

/**
 * The columns of a replicated row whose values the server has not sent. Asking for one is an error,
 * whether the row lists it or not.
 *
 * @param reason says why, and names the cure
 */
public record UnsentColumns(List<String> names, String reason) {
  void requireSent(String column) {
    if (names.contains(column)) {
      throw new PgException(
          "55000", "column \"%s\" was not sent, since %s".formatted(column, reason), null, true);
    }
  }

  /** Like {@link #requireSent}, for the column that a record's component would take. */
  void requireSentFor(String component) {
    Records.matches(component, names).forEach(column -> requireSent(names.get(column)));
  }
}
