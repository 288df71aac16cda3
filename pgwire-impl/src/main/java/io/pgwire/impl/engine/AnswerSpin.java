package io.pgwire.impl.engine;

import java.io.IOException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Has a virtual thread poll the socket for a moment after its own write. A server on the same
 * machine answers a small query in less time than it takes to park that thread and wake it through
 * the JDK's poller.
 *
 * <p>Each miss doubles the number of writes that go without, and it takes about ten hits to undo
 * that. So a distant server, or a busy machine, costs next to nothing. Only the thread that has the
 * {@link SocketTurn} uses it.
 */
final class AnswerSpin {
  private static final long LIMIT = TimeUnit.MICROSECONDS.toNanos(60);
  private static final int MOST_SKIPPED = 256;

  /** With more callers than this, the cores are better left to them and to a local server. */
  private static final int FEW_CALLERS =
      Math.max(1, Runtime.getRuntime().availableProcessors() / 2);

  /** The virtual threads of this JVM that are waiting on a socket for their own answer. */
  private static final AtomicInteger CALLERS = new AtomicInteger();

  /** Reads without waiting, and tells whether anything has come. */
  interface Poll {
    boolean receive() throws IOException;
  }

  private int skipsAfterMiss = 1;
  private int skipsLeft;

  /**
   * Counts the current thread until {@link #leave}, and returns whether spinning may pay for it.
   */
  static boolean enter() {
    return Thread.currentThread().isVirtual() && CALLERS.incrementAndGet() <= FEW_CALLERS;
  }

  static void leave() {
    if (Thread.currentThread().isVirtual()) {
      CALLERS.decrementAndGet();
    }
  }

  /** Returns whether input has come before the time was up; false at once after recent misses. */
  boolean await(Poll socket) throws IOException {
    if (skipsLeft > 0) {
      skipsLeft--;
      return false;
    }
    long end = System.nanoTime() + LIMIT;
    while (!socket.receive()) {
      if (System.nanoTime() - end > 0) {
        skipsLeft = skipsAfterMiss;
        skipsAfterMiss = Math.min(MOST_SKIPPED, 2 * skipsAfterMiss);
        return false;
      }
      Thread.onSpinWait();
    }
    skipsAfterMiss = Math.max(1, skipsAfterMiss * 15 / 16);
    return true;
  }
}
