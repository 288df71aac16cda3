package io.pgwire.spring;

import io.pgwire.Queryable;
import io.pgwire.Transaction;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.PlatformTransactionManager;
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
  private final @Nullable PlatformTransactionManager manager;
  private final InnerCommits innerCommits;
  private final boolean beganInTransaction =
      TransactionSynchronizationManager.isActualTransactionActive();
  private boolean ended;
  private boolean suspended;
  private boolean completed;

  /** With no manager, it is that of {@code PgPool.transaction}, which Spring does not manage. */
  TransactionHolder(
      Transaction transaction,
      @Nullable PlatformTransactionManager manager,
      InnerCommits innerCommits) {
    this.transaction = transaction;
    this.manager = manager;
    this.innerCommits = innerCommits;
  }

  boolean isOfPool() {
    return manager == null;
  }

  @Nullable PlatformTransactionManager manager() {
    return manager;
  }

  InnerCommits innerCommits() {
    return innerCommits;
  }

  /** Whether the thread is in the scope of another transaction manager, inside this transaction. */
  boolean isCovered() {
    if (isOfPool()) {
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
