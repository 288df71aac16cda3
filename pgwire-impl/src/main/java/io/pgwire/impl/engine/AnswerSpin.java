package io.pgwire.impl.engine;

import io.pgwire.impl.transport.Transport;
import java.io.IOException;
import java.util.concurrent.TimeUnit;

/**
 * Has the reader poll the socket for a moment after its own write. A server on the same machine
 * answers a small query in less time than it takes to park a virtual thread and wake it through the
 * JDK's poller.
 *
 * <p>Each miss doubles the number of writes that go without, and it takes about ten hits to undo
 * that. So a distant server, or a busy machine, costs next to nothing. Only the reader uses it.
 */
final class AnswerSpin {
  private static final long LIMIT = TimeUnit.MICROSECONDS.toNanos(60);
  private static final int MOST_SKIPPED = 256;

  private int skipsAfterMiss = 1;
  private int skipsLeft;

  /** Returns when input has come or the time is up, or at once after recent misses. */
  void await(Transport transport) throws IOException {
    if (skipsLeft > 0) {
      skipsLeft--;
      return;
    }
    long end = System.nanoTime() + LIMIT;
    while (!transport.hasInput()) {
      if (System.nanoTime() - end > 0) {
        skipsLeft = skipsAfterMiss;
        skipsAfterMiss = Math.min(MOST_SKIPPED, 2 * skipsAfterMiss);
        return;
      }
      Thread.onSpinWait();
    }
    skipsAfterMiss = Math.max(1, skipsAfterMiss * 15 / 16);
  }
}
