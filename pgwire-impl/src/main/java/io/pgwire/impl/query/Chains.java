package io.pgwire.impl.query;

import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * The stages that the work of {@code runInTransaction} chains to its async calls. It cannot return
 * them, so they are kept here, to be waited for and checked before the commit. Any thread may use
 * it.
 */
public final class Chains {
  private final Queue<Stage<?>> stages = new ConcurrentLinkedQueue<>();
  private final AtomicLong count = new AtomicLong();

  /** Returns a stage that follows a call or another stage. */
  <T extends @Nullable Object> CompletableFuture<T> newStage(CompletableFuture<?> previous) {
    Stage<T> stage = new Stage<>(previous);
    stages.add(stage);
    return stage;
  }

  /**
   * Returns what forgets the finished stages that are made from now on, once a rollback has undone
   * their work.
   */
  public Runnable onSavepoint() {
    long first = count.get();
    return () -> stages.removeIf(stage -> stage.number >= first && stage.isDone());
  }

  /**
   * Waits for the end of each chain, and returns a failure that the work has neither seen nor
   * recovered from.
   */
  public @Nullable Throwable awaitUnhandledFailure() throws InterruptedException {
    long countBefore;
    do {
      countBefore = count.get();
      for (Stage<?> stage : stages) {
        if (!stage.continued) {
          stage.await();
        }
      }
    } while (count.get() != countBefore);
    Set<Throwable> handled = handledFailures();
    for (Stage<?> stage : stages) {
      Throwable failure = stage.continued ? null : failureOf(stage);
      if (failure != null && !handled.contains(failure)) {
        return failure;
      }
    }
    return null;
  }

  /**
   * One failure can end several stages, as with {@code thenCompose}, and need be handled only once.
   */
  private Set<Throwable> handledFailures() {
    Set<Throwable> handled = Collections.newSetFromMap(new IdentityHashMap<>());
    for (Stage<?> stage : stages) {
      Throwable own = failureOf(stage);
      Throwable inherited = failureOf(stage.previous);
      if (own != null && stage.joined) {
        handled.add(own);
      }
      if (inherited != null && stage.isDone() && !inherited.equals(own)) {
        handled.add(inherited);
      }
    }
    return handled;
  }

  /** Returns what a future has failed with, less the wrappers that it gains along a chain. */
  private static @Nullable Throwable failureOf(CompletableFuture<?> future) {
    try {
      future.getNow(null);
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

  private final class Stage<T extends @Nullable Object> extends CompletableFuture<T> {
    final long number = count.getAndIncrement();
    final CompletableFuture<?> previous;

    /** Whether another stage follows it. */
    volatile boolean continued;

    /** Whether the work has seen its outcome. */
    volatile boolean joined;

    Stage(CompletableFuture<?> previous) {
      this.previous = previous;
    }

    void await() throws InterruptedException {
      try {
        super.get();
      } catch (ExecutionException | CancellationException failed) {
        // It is judged once all have ended.
      }
    }

    @Override
    public <U extends @Nullable Object> CompletableFuture<U> newIncompleteFuture() {
      CompletableFuture<U> next = newStage(this);
      continued = true;
      return next;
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
}
