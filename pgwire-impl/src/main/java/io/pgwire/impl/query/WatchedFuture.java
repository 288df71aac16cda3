package io.pgwire.impl.query;

import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/** A future that knows whether the user has joined it, and so has seen any failure. */
abstract class WatchedFuture<T extends @Nullable Object> extends CompletableFuture<T> {
  private volatile boolean joined;

  final boolean wasJoined() {
    return joined;
  }

  /** Waits for any outcome, which does not count as joining. */
  final void awaitUnnoticed() throws InterruptedException {
    try {
      super.get();
    } catch (ExecutionException | CancellationException failed) {
      // The caller asks for the outcome later.
    }
  }

  @Override
  public T join() {
    joined = true;
    return super.join();
  }

  @Override
  public T get() throws InterruptedException, ExecutionException {
    try {
      return super.get();
    } finally {
      joined = isDone();
    }
  }

  @Override
  public T get(long timeout, TimeUnit unit)
      throws InterruptedException, ExecutionException, TimeoutException {
    try {
      return super.get(timeout, unit);
    } finally {
      joined = isDone();
    }
  }
}
