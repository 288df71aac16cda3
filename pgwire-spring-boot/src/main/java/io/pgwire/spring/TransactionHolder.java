package io.pgwire.spring;

import io.pgwire.Queryable;
import io.pgwire.Transaction;
import java.time.Duration;
import org.springframework.transaction.support.ResourceHolderSupport;

/**
 * A pgwire transaction, with what Spring tracks for it: its deadline, and whether it must roll
 * back.
 */
final class TransactionHolder extends ResourceHolderSupport {
  private final Transaction transaction;
  private boolean ended;

  TransactionHolder(Transaction transaction) {
    this.transaction = transaction;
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
