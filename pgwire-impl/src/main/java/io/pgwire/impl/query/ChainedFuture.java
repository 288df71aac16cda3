package io.pgwire.impl.query;

import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * The future of an async call, or a stage that follows one. It tells a transaction's {@link Chains}
 * of new stages, and of threads that join it: such a thread helps to run the stages when it wakes.
 */
class ChainedFuture<T extends @Nullable Object> extends CompletableFuture<T> {
  /** Null for a call that is made outside a transaction. */
  final @Nullable Chains chains;

  // These are guarded by the lock of the Chains, and set only if it follows stages to their end.
  @Nullable ChainedFuture<?> previous;
  long number;

  /** Whether another stage follows it. */
  boolean continued;

  ChainedFuture(@Nullable Chains chains) {
    this.chains = chains;
  }

  @Override
  public final <U extends @Nullable Object> CompletableFuture<U> newIncompleteFuture() {
    return chains == null ? super.newIncompleteFuture() : chains.newStage(this);
  }

  @Override
  public final T join() {
    Chains.Step step = beforeJoin();
    try {
      return super.join();
    } finally {
      afterJoin(step);
    }
  }

  @Override
  public final T get() throws InterruptedException, ExecutionException {
    Chains.Step step = beforeJoin();
    try {
      return super.get();
    } finally {
      afterJoin(step);
    }
  }

  @Override
  public final T get(long timeout, TimeUnit unit)
      throws InterruptedException, ExecutionException, TimeoutException {
    Chains.Step step = beforeJoin();
    try {
      return super.get(timeout, unit);
    } finally {
      afterJoin(step);
    }
  }

  private Chains.@Nullable Step beforeJoin() {
    return chains == null ? null : chains.enter(this, Thread.currentThread());
  }

  private void afterJoin(Chains.@Nullable Step step) {
    if (chains != null && step != null) {
      if (isCompletedExceptionally() && !(this instanceof CallFuture)) {
        chains.joined(this);
      }
      chains.leave(step);
    }
  }

  /** Returns what it has failed with, less the wrappers that a failure gains along a chain. */
  final @Nullable Throwable failure() {
    try {
      getNow(null);
      return null;
    } catch (CompletionException | CancellationException wrapped) {
      Throwable failure = wrapped;
      while ((failure instanceof CompletionException || failure instanceof CancellationException)
          && failure.getCause() != null) {
        failure = failure.getCause();
      }
      return failure;
    }
  }
}
