package io.pgwire;

/**
 * A few connections that any number of threads share, kept alive through restarts and failovers.
 *
 * <p>A call gets a connection to itself, unless it is a plain read that has proved quick: those are
 * pipelined. Calls are in no order, and statements that change a session, such as {@code SET}, are
 * refused outside a transaction or a {@link #borrow() borrowed} connection. All subscriptions share
 * one further connection, which reconnects by itself and then gives each a {@link Gap}.
 */
public interface PgPool extends PgClient {
  /**
   * Takes a connection out of the pool, for session state such as settings, temporary tables and
   * advisory locks. Closing it resets that state and gives it back; the handle is then dead.
   */
  PgConnection borrow();

  /** Returns a snapshot of what the pool is doing. */
  PoolStats stats();
}
