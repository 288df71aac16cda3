package io.pgwire.impl.engine;

import java.io.IOException;
import java.util.concurrent.TimeUnit;

/**
 * Has a virtual thread poll the socket for a moment after its own write. A server on the same
 * machine answers a small query in less time than it takes to park that thread and wake it through
 * the JDK's poller.
 *
 * <p>Each miss doubles the number of writes that go without, and it takes about ten hits to undo
 * that. So a distant server, or a busy machine, costs next to nothing. Only the thread that has the
 * {@link Turn} uses it.
 */
final class AnswerSpin {
  private static final long LIMIT = TimeUnit.MICROSECONDS.toNanos(60);
  private static final int MOST_SKIPPED = 256;

  /** Reads without waiting, and tells whether anything has come. */
  interface Poll {
    boolean receive() throws IOException;
  }

  private int skipsAfterMiss = 1;
  private int skipsLeft;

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
