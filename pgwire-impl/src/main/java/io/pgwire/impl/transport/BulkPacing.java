package io.pgwire.impl.transport;

import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Spaces out the reads of a long answer. The server sends 8 KiB at a time, and waking for each
 * costs both sides more than the bytes do. So a reader that has caught up naps, for a time that is
 * small beside what the answer has taken so far.
 */
final class BulkPacing {
  /** The server's own buffer, so a smaller read is the end of an answer, or no long one. */
  private static final int BULK_READ = 8 * 1024;

  private static final int SHORTEST_RUN = 64 * 1024;
  private static final long NANOS_PER_BYTE = 2;
  private static final long LONGEST_NAP = 250_000;

  private volatile long run;
  private volatile @Nullable Thread napping;
  private boolean caughtUp;

  void nap() {
    long nanos = nanosToNap();
    if (nanos > 0) {
      napping = Thread.currentThread();
      LockSupport.parkNanos(this, nanos);
      napping = null;
    }
  }

  /** Returns how many nanoseconds to wait before the next read. */
  long nanosToNap() {
    return caughtUp && run >= SHORTEST_RUN ? Math.min(LONGEST_NAP, NANOS_PER_BYTE * run) : 0;
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // a lost reset costs one nap
  void afterRead(int count, boolean filledBuffer) {
    run = count >= BULK_READ || !caughtUp ? run + count : 0;
    caughtUp = !filledBuffer && count < 2 * BULK_READ;
  }

  /** A new request must not wait for a nap that the end of the last answer began. */
  void beforeWrite() {
    if (run > 0) {
      run = 0;
      LockSupport.unpark(napping);
    }
  }
}
