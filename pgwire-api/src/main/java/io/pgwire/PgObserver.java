package io.pgwire;

import org.jspecify.annotations.Nullable;

/**
 * Is told what a connection or a pool does, for tracing and metrics. Implement the methods that you
 * need, and register it with {@link PgConfig.Builder#observer}. Each method marks the start of
 * something, and returns a span that is told of its end. It is given no password and no bound
 * value, but the SQL may hold literals, and the server may quote values in a failure.
 *
 * <p>Methods are called from many threads and delay their callers, so they should be quick. What
 * they throw is logged and ignored.
 */
public interface PgObserver {
  /** Something that has started. */
  @FunctionalInterface
  interface Span {
    /** Ignores the end. */
    Span NONE = (rows, failure) -> {};

    /**
     * Called once, perhaps on another thread.
     *
     * @param rows the rows that a query returned or affected, or -1 if unknown or not a query
     * @param failure why it failed, or null if it succeeded
     */
    void end(long rows, @Nullable Throwable failure);

    /**
     * For a {@link Queryable#batch}, called before {@link #end} with how many rows it has taken. If
     * the batch is repeated, the last call counts.
     */
    default void batchSize(long size) {}
  }

  /**
   * A call starts, and this is its caller's thread, also for an async call. The span includes any
   * wait for a connection. For a stream of rows or bytes it ends when that is used up, fails or is
   * closed.
   *
   * @param sql the statement; for a pipeline, all of them; {@code COMMIT} or {@code ROLLBACK} for
   *     the end of a transaction
   */
  default Span query(String sql) {
    return Span.NONE;
  }

  /** An attempt to connect and log in starts. */
  default Span connect() {
    return Span.NONE;
  }

  /**
   * A connection has opened. The span ends when it closes, with a failure if it was lost.
   *
   * @param address the server's host and port
   */
  default Span connection(String address, int processId) {
    return Span.NONE;
  }

  /** A caller has found no connection ready in a pool, and starts to wait. */
  default Span poolWait() {
    return Span.NONE;
  }

  /** A pool has opened, whose {@link PgPool#stats()} may be read until the span ends. */
  default Span pool(PgPool pool) {
    return Span.NONE;
  }
}
