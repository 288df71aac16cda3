package io.pgwire.impl.query;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** The future that an async call returns. Cancelling it gives the call up. */
public final class CallFuture<T extends @Nullable Object> extends ChainedFuture<T> {
  private final boolean keepsRows;
  private final Runnable onCancel;

  /** Whether the user has failed it, or has set a timer that may. */
  private volatile boolean overruled;

  CallFuture(@Nullable Chains chains, boolean keepsRows, Runnable onCancel) {
    super(chains);
    this.keepsRows = keepsRows;
    this.onCancel = onCancel;
  }

  public boolean isOfTransaction() {
    return chains != null;
  }

  /**
   * Whether it can fail though its statement succeeds: by a row that cannot be read, or by the
   * user's hand.
   */
  public boolean mayFailUnknownToServer() {
    return keepsRows || overruled;
  }

  void fail(Throwable failure) {
    super.completeExceptionally(failure);
  }

  @Override
  public boolean completeExceptionally(Throwable failure) {
    overruled = true;
    return super.completeExceptionally(failure);
  }

  @Override
  public CompletableFuture<T> orTimeout(long timeout, TimeUnit unit) {
    overruled = true;
    return super.orTimeout(timeout, unit);
  }

  @Override
  public boolean cancel(boolean mayInterruptIfRunning) {
    boolean wasDone = isDone();
    boolean cancelled = super.cancel(mayInterruptIfRunning);
    if (cancelled && !wasDone) {
      onCancel.run();
    }
    return cancelled;
  }
}
