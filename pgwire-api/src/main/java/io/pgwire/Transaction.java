package io.pgwire;

/**
 * An open transaction, or a savepoint within one. Closing it without {@link #commit()} rolls it
 * back. It has its connection to itself: on a {@link PgConnection}, other threads wait for it to
 * end, and the thread that uses it must run its statements through it. A call on a {@link PgPool}
 * runs outside it.
 */
public interface Transaction extends Queryable, AutoCloseable {
  /**
   * Sets a savepoint and returns it as a nested transaction. Committing that releases the
   * savepoint; rolling it back undoes the work since, and recovers from an error in that work.
   */
  Transaction savepoint();

  /** Returns the status that the server last reported; idle before the first statement. */
  TransactionStatus status();

  /**
   * Commits. The transaction has ended afterwards, whether this returns or throws.
   *
   * @throws PgException if the work was rolled back instead; after an earlier error the state is
   *     25P02 and that error is the cause
   * @throws PgOutcomeUnknownException if the answer was lost
   */
  void commit();

  /**
   * Rolls back. Does nothing if already rolled back or if the connection is lost.
   *
   * @throws PgException if it has committed
   */
  void rollback();

  /** Rolls back unless the transaction has ended. */
  @Override
  void close();
}
