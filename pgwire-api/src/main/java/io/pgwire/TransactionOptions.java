package io.pgwire;

import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * How a transaction begins. Immutable; what is not set follows the server's defaults.
 *
 * {@snippet :
 * var report = TransactionOptions.DEFAULT.withIsolation(Isolation.REPEATABLE_READ).withReadOnly(true);
 * }
 */
public final class TransactionOptions {
  /** Sets nothing. */
  public static final TransactionOptions DEFAULT = new TransactionOptions(null, null, 0);

  private final @Nullable Isolation isolation;
  private final @Nullable Boolean readOnly;
  private final int retries;

  private TransactionOptions(
      @Nullable Isolation isolation, @Nullable Boolean readOnly, int retries) {
    this.isolation = isolation;
    this.readOnly = readOnly;
    this.retries = retries;
  }

  /** Returns a copy with this isolation level. */
  public TransactionOptions withIsolation(Isolation isolation) {
    return new TransactionOptions(isolation, readOnly, retries);
  }

  /** Returns a copy that is read-only, or read-write. */
  public TransactionOptions withReadOnly(boolean readOnly) {
    return new TransactionOptions(isolation, readOnly, retries);
  }

  /**
   * Returns a copy with which {@link PgClient#transaction} runs its work again, up to so many
   * times, after a serialization failure, a deadlock, a standby's conflict with recovery, or a
   * migration that has made a cached statement stale. Pauses between runs grow from 4 ms to 1 s.
   * {@link PgClient#begin} has no work to repeat, and does not use this.
   */
  public TransactionOptions withRetries(int retries) {
    if (retries < 0) {
      throw new PgException("22023", "retries must be 0 or more, but is " + retries);
    }
    return new TransactionOptions(isolation, readOnly, retries);
  }

  /** Returns how often the work may be run again; 0 unless set. */
  public int retries() {
    return retries;
  }

  /** Returns the isolation level, if set. */
  public Optional<Isolation> isolation() {
    return Optional.ofNullable(isolation);
  }

  /** Returns whether the transaction is read-only, if set. */
  public Optional<Boolean> readOnly() {
    return Optional.ofNullable(readOnly);
  }
}
