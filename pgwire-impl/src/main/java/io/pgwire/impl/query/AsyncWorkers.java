package io.pgwire.impl.query;

import static java.util.Objects.requireNonNull;

import io.pgwire.impl.engine.Deadline;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The threads of a transaction's async calls. Each also runs the stages that depend on its call. A
 * stage may make the next call, and neither a commit nor a savepoint may come between two of such a
 * chain's statements. Any thread may use it.
 */
public final class AsyncWorkers {
  private record Worker(CompletableFuture<?> call, CountDownLatch ended) {
    /** In this order, since a future lets go of its dependents once it is done. */
    boolean mayRunStages() {
      return call.getNumberOfDependents() > 0 || call.isDone();
    }
  }

  private final Map<Thread, Worker> workers = new ConcurrentHashMap<>();
  private final AtomicLong ends = new AtomicLong();

  void starting(Thread thread, CompletableFuture<?> call) {
    workers.put(thread, new Worker(call, new CountDownLatch(1)));
  }

  void ending() {
    ends.incrementAndGet();
    requireNonNull(workers.remove(Thread.currentThread())).ended.countDown();
  }

  /**
   * Waits until the stages that depend on calls have run, and so on for the calls that they make.
   * Returns false at the deadline or an interrupt. A stage itself does not wait, since another may
   * be waiting for it.
   */
  public boolean awaitStages(Deadline deadline) {
    if (workers.containsKey(Thread.currentThread())) {
      return true;
    }
    long endsBefore;
    do {
      endsBefore = ends.get();
      for (Worker worker : workers.values()) {
        if (worker.mayRunStages() && !deadline.await(worker.ended::await)) {
          return false;
        }
      }
    } while (ends.get() != endsBefore); // a worker that has ended may have started another
    return true;
  }
}
