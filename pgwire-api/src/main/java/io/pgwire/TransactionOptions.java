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
  public static final TransactionOptions DEFAULT = new TransactionOptions(null, null);

  private final @Nullable Isolation isolation;
  private final @Nullable Boolean readOnly;

  private TransactionOptions(@Nullable Isolation isolation, @Nullable Boolean readOnly) {
    this.isolation = isolation;
    this.readOnly = readOnly;
  }

  /** Returns a copy with this isolation level. */
  public TransactionOptions withIsolation(Isolation isolation) {
    return new TransactionOptions(isolation, readOnly);
  }

  /** Returns a copy that is read-only, or read-write. */
  public TransactionOptions withReadOnly(boolean readOnly) {
    return new TransactionOptions(isolation, readOnly);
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
