package io.pgwire;

import org.jspecify.annotations.Nullable;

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

  /**
   * Runs work on this thread while it holds a session's advisory lock, so that one instance of a
   * service does it at a time. It {@link #borrow() borrows} a connection, and waits for the lock
   * until {@code query_timeout} or an interrupt.
   *
   * <p>The lock is checked each second. If it is lost, or cannot be confirmed, the work is
   * interrupted. Another instance may have begun by then, so only what the work does through its
   * own connection is sure to be exclusive.
   *
   * @param key as for {@code pg_advisory_lock}
   * @throws PgException with state 08006 if the lock was lost, however the work has ended; with
   *     55006 if this thread holds that lock of this pool already; with 0A000 through PgBouncer
   */
  default <T extends @Nullable Object, E extends Exception> T withLock(
      long key, LockedWork<T, E> work) throws E {
    throw new PgException("0A000", getClass().getName() + " does not implement withLock");
  }

  /** Returns a snapshot of what the pool is doing. */
  PoolStats stats();
}
