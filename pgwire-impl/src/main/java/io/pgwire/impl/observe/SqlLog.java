package io.pgwire.impl.observe;

import static java.util.Objects.requireNonNullElse;

import io.pgwire.PgObserver;
import io.pgwire.impl.sql.SqlSummary;
import java.lang.System.Logger.Level;
import java.util.Locale;

/** Logs each call with its time, and with neither its arguments nor its literals. */
final class SqlLog implements PgObserver {
  private final System.Logger logger = System.getLogger("io.pgwire.sql");

  boolean isOn() {
    return logger.isLoggable(Level.DEBUG);
  }

  @Override
  public Span query(String sql) {
    long start = System.nanoTime();
    return (rows, failure) -> {
      double millis = (System.nanoTime() - start) / 1e6;
      SqlSummary summary = SqlSummary.of(sql);
      String shown =
          requireNonNullElse(summary.text(), requireNonNullElse(summary.operation(), "?"));
      String outcome = "";
      if (failure != null) {
        outcome = ", failed with " + FailureKind.of(failure).type();
      } else if (rows != Observers.NO_ROWS) {
        outcome = ", " + rows + (rows == 1 ? " row" : " rows");
      }
      logger.log(Level.DEBUG, String.format(Locale.ROOT, "%s [%.2f ms%s]", shown, millis, outcome));
    };
  }
}
