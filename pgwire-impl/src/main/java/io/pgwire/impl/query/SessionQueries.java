package io.pgwire.impl.query;

import io.pgwire.PgException;
import io.pgwire.TransactionStatus;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.TransactionBlock;

/** Asks the server what only it knows about a session. */
public final class SessionQueries {
  private static final String ADVISORY_LOCK =
      "select from pg_catalog.pg_locks where locktype = $1 and pid = pg_catalog.pg_backend_pid() limit 1";

  private SessionQueries() {}

  /** Whether a setting such as transaction_read_only is on. */
  public static boolean isOn(ConnectionAccess access, String setting, Deadline deadline) {
    String sql = "select pg_catalog.current_setting($1)::bool";
    return QueryExecution.select(access, sql, setting, deadline).getFirst().getBoolean(0);
  }

  /**
   * Whether the session holds an advisory lock, which any function may have taken. If the server
   * will not say, it may.
   */
  public static boolean mayHoldAdvisoryLock(ConnectionAccess access) {
    TransactionBlock block = access.block();
    if (block == null && access.connection().settings().pgbouncer()) {
      return false; // it has no session of its own
    }
    try {
      return !QueryExecution.select(access, ADVISORY_LOCK, "advisory", access.deadline()).isEmpty();
    } catch (PgException unanswered) {
      // A failed transaction has let go of its locks.
      return access.connection().isOpen()
          && access.connection().status() != TransactionStatus.FAILED;
    }
  }
}
