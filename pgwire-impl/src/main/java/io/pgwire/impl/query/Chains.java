package io.pgwire.impl.query;

import static java.util.Objects.requireNonNull;

import io.pgwire.impl.engine.Deadline;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * The stages that users chain to a transaction's async calls. A stage may make the next call, and
 * the commit must not come between two of a chain's statements. Any thread may use it.
 */
public final class Chains {
  /**
   * The threads of unfinished calls, with latches for their ends. Each also runs the stages that
   * depend on its call.
   */
  private final Map<Thread, CountDownLatch> workers = new ConcurrentHashMap<>();

  /** The map's own count may pass through zero while one worker starts the next. */
  private final AtomicInteger running = new AtomicInteger();

  private volatile boolean chained;
  private volatile @Nullable Queue<Stage<?>> stages;

  /**
   * Keeps the stages for {@link #pollEnd}, for work that cannot return them. Call it before any
   * call.
   */
  public void keepStages() {
    stages = new ConcurrentLinkedQueue<>();
  }

  public boolean hasStages() {
    return chained;
  }

  <T extends @Nullable Object> CompletableFuture<T> newStage() {
    chained = true;
    Queue<Stage<?>> kept = stages;
    if (kept == null) {
      return new CompletableFuture<>();
    }
    Stage<T> stage = new Stage<>();
    kept.add(stage);
    return stage;
  }

  void workerStarting(Thread worker) {
    workers.put(worker, new CountDownLatch(1));
    running.incrementAndGet();
  }

  void workerEnding() {
    running.decrementAndGet();
    requireNonNull(workers.remove(Thread.currentThread())).countDown();
  }

  /**
   * If there are stages, waits until each call has run those that depend on it, and so on for the
   * calls that they make. A stage that itself commits does not wait. Returns false at the deadline
   * or an interrupt.
   */
  public boolean awaitStages(Deadline deadline) {
    while (chained && running.get() > 0 && !workers.containsKey(Thread.currentThread())) {
      for (CountDownLatch ended : workers.values()) {
        if (!deadline.await(ended::await)) {
          return false;
        }
      }
    }
    return true;
  }

  /** Takes the next end of a chain that nobody has joined, or returns null if there is none. */
  public @Nullable CompletableFuture<?> pollEnd() {
    Queue<Stage<?>> kept = requireNonNull(stages);
    Stage<?> stage = kept.poll();
    while (stage != null && (stage.consumed || stage.isCancelled())) {
      stage = kept.poll();
    }
    return stage;
  }

  private final class Stage<T extends @Nullable Object> extends CompletableFuture<T> {
    /** Whether its outcome has gone to another stage, or to the user. */
    volatile boolean consumed;

    @Override
    public <U extends @Nullable Object> CompletableFuture<U> newIncompleteFuture() {
      consumed = true;
      return newStage();
    }

    @Override
    public T join() {
      consumed = true;
      return super.join();
    }

    @Override
    public T get() throws InterruptedException, ExecutionException {
      consumed = true;
      return super.get();
    }

    @Override
    public T get(long timeout, TimeUnit unit)
        throws InterruptedException, ExecutionException, TimeoutException {
      try {
        return super.get(timeout, unit);
      } finally {
        consumed = isDone();
      }
    }
  }
}
