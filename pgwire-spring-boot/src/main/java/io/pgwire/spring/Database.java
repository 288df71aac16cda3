package io.pgwire.spring;

import io.pgwire.PgConfig;
import io.pgwire.PgPool;
import io.pgwire.Queryable;
import io.pgwire.config.OptionTable;
import io.pgwire.config.ResolvedOptions;
import io.pgwire.impl.pool.Pool;
import java.time.Duration;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.IllegalTransactionStateException;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * A pool of the application, and the transaction that each thread has on it. It is also the key
 * under which Spring binds that transaction to the thread.
 */
final class Database implements AutoCloseable {
  static final String DEFAULT = "default";

  private final String name;
  private final PgPool pool;
  private final PgConfig config;
  private final boolean ownsPool;
  private final Translation translation;
  private final Duration queryTimeout;

  /** Without {@code ownsPool}, the pool is a bean of the application's, which Spring closes. */
  Database(String name, PgPool pool, PgConfig config, boolean ownsPool, Translation translation) {
    this.name = name;
    this.pool = pool;
    this.config = config;
    this.ownsPool = ownsPool;
    this.translation = translation;
    this.queryTimeout = ResolvedOptions.of(config).get(OptionTable.QUERY_TIMEOUT);
  }

  /** Returns the transactions of any pgwire database that this thread has open. */
  static Stream<TransactionHolder> openTransactions() {
    return TransactionSynchronizationManager.getResourceMap().values().stream()
        .filter(TransactionHolder.class::isInstance)
        .map(TransactionHolder.class::cast)
        .filter(holder -> !holder.hasEnded());
  }

  String name() {
    return name;
  }

  int maxConnections() {
    return ResolvedOptions.of(config).get(OptionTable.POOL_MAX_CONNS);
  }

  Translation translation() {
    return translation;
  }

  /** Returns what the Queryable bean is. */
  Queryable queryable() {
    return new ResolvingQueryable(this::transactionOrPool, translation);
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
          "this call on the PgPool would not be part of the current transaction; inject Queryable, which joins it, or "
              + (holder.isOfPool()
                  ? "make the call before or after PgPool.transaction()"
                  : "leave it with the propagation NOT_SUPPORTED of " + managerName()));
    } else if ((holder == null || holder.isCovered())
        && TransactionSynchronizationManager.isActualTransactionActive()) {
      throw new IllegalTransactionStateException(
          "the current transaction is another manager's, so this pgwire call would not be part of it; use @Transactional(\""
              + managerName()
              + "\"), or leave it with the propagation NOT_SUPPORTED of that other manager");
    } else if (isInUnseenTransaction()) {
      throw new IllegalTransactionStateException(
          "this call would not be part of transaction() on your own PgPool bean; make it through that Transaction, or replace transaction() with @Transactional");
    }
    return pool;
  }

  /**
   * Whether this thread is inside {@code transaction} of the application's own bean, which binds no
   * holder.
   */
  boolean isInUnseenTransaction() {
    return !ownsPool && pool instanceof Pool own && own.isInsideTransaction();
  }

  private String managerName() {
    return (name.equals(DEFAULT) ? "pgwire" : name) + "TransactionManager";
  }

  @Override
  public void close() {
    if (ownsPool) {
      pool.close();
    }
  }
}
