package io.pgwire.spring;

import io.pgwire.Queryable;
import io.pgwire.Transaction;
import java.time.Duration;
import org.springframework.transaction.support.ResourceHolderSupport;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * A pgwire transaction, with what Spring tracks for it: its deadline, and whether it must roll
 * back.
 *
 * <p>It is also one of the transaction's callbacks, since Spring suspends those when another
 * manager's transaction begins inside this one.
 */
final class TransactionHolder extends ResourceHolderSupport implements TransactionSynchronization {
  private final Transaction transaction;
  private final boolean ofPool;
  private final boolean beganInTransaction =
      TransactionSynchronizationManager.isActualTransactionActive();
  private boolean ended;
  private boolean suspended;
  private boolean completed;

  /**
   * With {@code ofPool}, it is that of {@code PgPool.transaction}, which Spring does not manage.
   */
  TransactionHolder(Transaction transaction, boolean ofPool) {
    this.transaction = transaction;
    this.ofPool = ofPool;
  }

  boolean isOfPool() {
    return ofPool;
  }

  /** Whether the thread is in the scope of another transaction manager, inside this transaction. */
  boolean isCovered() {
    if (ofPool) {
      return !beganInTransaction && TransactionSynchronizationManager.isActualTransactionActive();
    }
    // By afterCompletion this one's callbacks are cleared, so any active ones are another's.
    return suspended || (completed && TransactionSynchronizationManager.isSynchronizationActive());
  }

  @Override
  public void suspend() {
    suspended = true;
  }

  @Override
  public void resume() {
    suspended = false;
  }

  @Override
  public void afterCompletion(int status) {
    completed = true;
  }

  /** Ahead of the application's callbacks, which may make calls. */
  @Override
  public int getOrder() {
    return HIGHEST_PRECEDENCE;
  }

  Transaction transaction() {
    return transaction;
  }

  boolean hasEnded() {
    return ended;
  }

  /** Returns the transaction for its commit or rollback. Callbacks after that run outside it. */
  Transaction end() {
    ended = true;
    return transaction;
  }

  /** Returns the transaction with what is left of its timeout, or throws if that is nothing. */
  Queryable withRemainingTime(Duration queryTimeout) {
    if (!hasTimeout()) {
      return transaction;
    }
    Duration left = Duration.ofMillis(getTimeToLiveInMillis());
    return transaction.withTimeout(
        queryTimeout.isZero() || left.compareTo(queryTimeout) < 0 ? left : queryTimeout);
  }
}
