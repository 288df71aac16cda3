package io.pgwire.impl.query;

import io.pgwire.impl.connection.Failures;
import io.pgwire.impl.engine.Deadline;
import java.util.concurrent.Semaphore;

/** Bounds the async calls that are unfinished, and lets others wait for them all. */
public final class AsyncLimit {
  private static final int MAX_UNFINISHED = 10_000;

  private final Semaphore semaphore = new Semaphore(MAX_UNFINISHED);

  void acquire(Deadline deadline) {
    if (!deadline.await(semaphore::tryAcquire)) {
      throw Failures.notSent(deadline);
    }
  }

  void release() {
    semaphore.release();
  }

  boolean areInUse() {
    return semaphore.availablePermits() < MAX_UNFINISHED;
  }

  /** Waits until every call has ended, and returns whether they have. */
  public boolean awaitAll(Deadline deadline) {
    if (!areInUse()) {
      return true;
    }
    boolean ended =
        deadline.await((time, unit) -> semaphore.tryAcquire(MAX_UNFINISHED, time, unit));
    if (ended) {
      semaphore.release(MAX_UNFINISHED);
    }
    return ended;
  }
}
