package io.pgwire;

import java.util.Map;

/**
 * One session with a server. Any number of threads may share it: their calls are pipelined, each
 * succeeds or fails alone, and those of one thread run in the order made.
 */
public interface PgConnection extends PgClient {
  /**
   * Returns an immutable snapshot of the parameters that the server reports, such as {@code
   * TimeZone}. It includes a change by the time that the call which caused it returns. Names are
   * looked up without regard to case.
   */
  Map<String, String> parameters();

  /** Returns the version of the server. */
  ServerVersion serverVersion();

  /** Returns the transaction status that the server last reported. */
  TransactionStatus transactionStatus();

  /** Returns the id of the server process, as in {@code pg_stat_activity}. */
  int processId();

  /** Returns false once the connection is closed or lost. */
  boolean isOpen();
}
