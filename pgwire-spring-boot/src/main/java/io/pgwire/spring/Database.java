package io.pgwire.spring;

import io.pgwire.Pg;
import io.pgwire.PgConfig;
import io.pgwire.PgPool;
import io.pgwire.Queryable;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.IllegalTransactionStateException;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * The application's pool, and the transaction that each thread has on it. It is also the key under
 * which Spring binds that transaction to the thread.
 */
final class Database implements AutoCloseable {
  private final PgPool pool;
  private final Duration queryTimeout;

  Database(PgConfig config) {
    this.queryTimeout =
        Duration.ofMillis(
            Long.parseLong(config.option("query_timeout").orElseThrow().replace("ms", "")));
    this.pool = Pg.pool(config);
  }

  /** Returns the pool itself, which knows nothing of Spring's transactions. */
  PgPool pool() {
    return pool;
  }

  /**
   * Returns the current thread's transaction, which may have ended if its callbacks are running.
   */
  @Nullable TransactionHolder holder() {
    return (TransactionHolder) TransactionSynchronizationManager.getResource(this);
  }

  /** Returns where a call of the Queryable bean goes now. */
  Queryable transactionOrPool() {
    TransactionHolder holder = holder();
    return holder == null || holder.hasEnded() || holder.isCovered()
        ? poolOutsideTransactions()
        : holder.withRemainingTime(queryTimeout);
  }

  /** Returns the pool, unless a call on it would escape the transaction that its caller is in. */
  PgPool poolOutsideTransactions() {
    TransactionHolder holder = holder();

    if (holder != null && !holder.isCovered() && !holder.hasEnded()) {
      throw new IllegalTransactionStateException(
          "this call on the PgPool would not be part of the current transaction; inject Queryable, which joins"
              + " it, or leave it with the propagation NOT_SUPPORTED of pgwireTransactionManager");
    } else if ((holder == null || holder.isCovered())
        && TransactionSynchronizationManager.isActualTransactionActive()) {
      throw new IllegalTransactionStateException(
          "the current transaction is another manager's, so this pgwire call would not be part of it; use"
              + " @Transactional(\"pgwireTransactionManager\"), or leave it with the propagation NOT_SUPPORTED of"
              + " that other manager");
    }
    return pool;
  }

  @Override
  public void close() {
    pool.close();
  }
}
