package io.pgwire.impl.listen;

import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.Subscription;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.connection.PhysicalConnection;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.query.QueryExecution;
import java.time.Duration;
import java.util.function.Supplier;

/**
 * Finds out whether notifications reach a connection. PgBouncer in transaction mode accepts a
 * LISTEN, gives that session to others, and drops what arrives for it. Nothing tells it from
 * session mode but a trial.
 */
final class PoolerProbe {
  private static final Duration PATIENCE = Duration.ofSeconds(3);

  private PoolerProbe() {}

  /** Whether the session is not the one that the login named, which shows a pooler. */
  static boolean isNeeded(ConnectionAccess access, Deadline deadline) {
    try {
      return QueryExecution.select(
              access,
              "select pg_catalog.pg_backend_pid() <> $1",
              access.connection().processId(),
              deadline)
          .stream()
          .anyMatch(row -> row.getBoolean(0));
    } catch (PgServerException unknown) {
      return false;
    }
  }

  /**
   * Notifies a subscription's channel from another connection. Returns true only if that surely
   * went unheard.
   */
  static boolean goesUnheard(
      Subscription subscription, String channel, Supplier<PhysicalConnection> connect) {
    try {
      PhysicalConnection other = connect.get();
      try {
        QueryExecution.select(
            other.accessForUser(),
            "select pg_catalog.pg_notify($1, '')",
            channel,
            Deadline.after(PATIENCE));
      } finally {
        other.close(Deadline.after(PATIENCE));
      }
    } catch (PgException noSecondSession) {
      return false;
    }
    return subscription.poll(PATIENCE).isEmpty();
  }
}
