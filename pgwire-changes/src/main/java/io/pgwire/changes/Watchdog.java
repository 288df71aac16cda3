package io.pgwire.changes;

import io.pgwire.PgException;
import java.time.Duration;
import java.util.function.BooleanSupplier;

/**
 * Looks after one replication connection, from another. It aborts one whose link has gone silent,
 * whose backend has ended behind a full queue, that keeps its server from shutting down, or whose
 * required table is no longer published. A long silence or a full queue may be harmless, and
 * reconnecting would repeat a transaction, so it first asks the server.
 *
 * @param isBehind whether the stream's figures need the server's position
 */
record Watchdog(
    ServerConnection connection,
    SideConnection side,
    EventQueue events,
    RequiredTables tables,
    Figures figures,
    BooleanSupplier isBehind,
    Duration interval)
    implements Runnable {
  private static final int SILENT_INTERVALS = 3;

  @Override
  public void run() {
    try {
      while (!events.awaitClose(interval) && !connection.isAborted()) {
        side.closeIfIdle();
        connection.keepAlive();
        if (isSilent() && !isBackendBusy() && isSilent()) {
          connection.abort(
              "the server has not answered for " + connection.silence().toMillis() + " ms");
        } else {
          look(events.takeWasFull());
        }
      }
    } catch (PgException cause) {
      connection.abort(cause);
    } catch (InterruptedException ended) {
      // The connection has ended.
    }
  }

  private boolean isSilent() {
    return connection.silence().compareTo(interval.multipliedBy(SILENT_INTERVALS)) > 0;
  }

  /**
   * A backend that waits for its client, or that streams and waits for new WAL, would have
   * answered. One that scans, decodes, waits for a lock or creates a slot need not.
   */
  private boolean isBackendBusy() {
    String busy =
        """
        select from pg_catalog.pg_stat_activity where pid = %s
        and (coalesce(wait_event_type, '') not in ('Client', 'Activity') or (%s and wait_event not like 'Client%%'))"""
            .formatted(connection.backend().processId(), connection.isRunningCommand());
    try {
      return !side.ask(other -> other.query(busy)).isEmpty();
    } catch (PgException failure) {
      return failure
          .sqlState()
          .startsWith("53"); // it has no connection to spare, so ask again later
    }
  }

  private void look(boolean wasFull) {
    try {
      if (wasFull || isBehind.getAsBoolean()) {
        figures.serverEnd = side.ask(other -> new Slots(other).endOfWal());
      }
      if (wasFull && !side.ask(this::hasBackend)) {
        connection.abort("its server process has ended");
      } else if (!tables.isEmpty()) {
        side.ask(tables::check);
      }
    } catch (SlotLostException unpublished) {
      throw unpublished;
    } catch (PgException failure) {
      if (wasFull && failure.sqlState().equals(Errors.CANNOT_CONNECT_NOW)) {
        connection.abort("the server is shutting down, and would wait for the consumer");
      } else if (!tables.isEmpty() && !Thread.currentThread().isInterrupted()) {
        tables.warnUnchecked(failure);
      }
    }
  }

  private boolean hasBackend(ServerConnection other) {
    return !other
        .query(
            "select from pg_catalog.pg_stat_activity where pid = "
                + connection.backend().processId())
        .isEmpty();
  }
}
