package io.pgwire.changes;

import io.pgwire.PgException;
import java.time.Duration;

/**
 * Aborts a replication connection whose link has gone silent, or that keeps its server from
 * shutting down. A long silence or a full queue may be harmless, and reconnecting would repeat a
 * transaction, so it first asks the server on another connection.
 */
record Watchdog(
    Server server,
    ServerConnection connection,
    TypeLookups lookups,
    EventQueue events,
    Duration interval)
    implements Runnable {
  private static final int SILENT_INTERVALS = 3;

  @Override
  public void run() {
    try {
      while (!events.awaitClose(interval)) {
        lookups.closeIfIdle();
        if (isSilent() && !isBackendBusy() && isSilent()) {
          connection.abort(
              "the server has not answered for " + connection.silence().toMillis() + " ms");
          return;
        } else if (events.takeWasFull() && isShuttingDown()) {
          connection.abort("the server is shutting down, and would wait for the consumer");
          return;
        }
      }
    } catch (InterruptedException ended) {
      // The connection has ended.
    }
  }

  private boolean isSilent() {
    return connection.silence().compareTo(interval.multipliedBy(SILENT_INTERVALS)) > 0;
  }

  /**
   * A backend that waits for its client or for new WAL would have answered. One that scans, decodes
   * or waits for a lock need not.
   */
  private boolean isBackendBusy() {
    String busy =
        """
        select from pg_catalog.pg_stat_activity
        where pid = %s and coalesce(wait_event_type, '') not in ('Client', 'Activity')"""
            .formatted(connection.backend().processId());
    try {
      return !server.askBeside(connection, other -> other.query(busy)).isEmpty();
    } catch (PgException failure) {
      return failure
          .sqlState()
          .startsWith("53"); // it has no connection to spare, so ask again later
    }
  }

  private boolean isShuttingDown() {
    try {
      return server.askBeside(connection, other -> false);
    } catch (PgException failure) {
      return failure.sqlState().equals(Errors.CANNOT_CONNECT_NOW);
    }
  }
}
