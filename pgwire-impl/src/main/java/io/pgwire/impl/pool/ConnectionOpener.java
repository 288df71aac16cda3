package io.pgwire.impl.pool;

import io.pgwire.impl.client.Backoff;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.IoThreads;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Opens connections in the background. After a failure it makes one attempt at a time, with growing
 * pauses. Its state changes only under the router's lock.
 */
final class ConnectionOpener {
  private final IoThreads kind;
  private final Runnable attempt;
  private final Set<Thread> threads = ConcurrentHashMap.newKeySet();
  private int opening;
  private int failuresInARow;
  private Deadline pause = Deadline.NONE;
  private volatile @Nullable Throwable failure;
  private volatile long opened;
  private volatile long failed;

  /** Takes the work of one attempt, which must lead to {@link #finished}. */
  ConnectionOpener(IoThreads kind, Runnable attempt) {
    this.kind = kind;
    this.attempt = attempt;
  }

  /** Has up to so many attempts under way, and returns how many of them are likely to succeed. */
  int open(int wanted) {
    int allowed = !isFailing() ? wanted : pause.hasPassed() ? Math.min(wanted, 1) : 0;
    while (opening < allowed) {
      threads.removeIf(thread -> !thread.isAlive());
      Thread thread = kind.start("pool-open", attempt);
      opening++;
      threads.add(thread);
    }
    return isFailing() ? 0 : opening;
  }

  /** Counts the first attempt, which the pool's creator makes. */
  void openingFirst() {
    opening++;
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // there is one writer at a time
  void finished(@Nullable Throwable cause) {
    opening--;
    if (cause == null) {
      opened++;
      failuresInARow = 0;
    } else {
      failed++;
      pause = Deadline.after(Backoff.RECONNECT.after(++failuresInARow));
    }
    failure = cause;
  }

  /** Interrupts the attempts under way, and waits for them to end. */
  void stop(Deadline deadline) {
    threads.forEach(Thread::interrupt);
    threads.forEach(deadline::join);
  }

  int opening() {
    return opening;
  }

  boolean isFailing() {
    return failure != null;
  }

  /** Returns why the last attempt failed, or null if it succeeded. */
  @Nullable Throwable failure() {
    return failure;
  }

  long opened() {
    return opened;
  }

  long failed() {
    return failed;
  }
}
