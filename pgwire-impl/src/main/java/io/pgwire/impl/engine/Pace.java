package io.pgwire.impl.engine;

import java.util.concurrent.TimeUnit;

/** Times the server's answers, to tell a slow statement from a distant server. */
public final class Pace {
  /** What a quick statement may take, beyond the round trip. */
  private static final long QUICK = TimeUnit.MILLISECONDS.toNanos(2);

  private static final long LATE = TimeUnit.MILLISECONDS.toNanos(10);
  private static final long STALL = TimeUnit.MILLISECONDS.toNanos(25);

  /** Caps the round trip's estimate, which one slow statement would otherwise set. */
  private static final long LONGEST_ROUND_TRIP = TimeUnit.MILLISECONDS.toNanos(150);

  private volatile boolean busy;
  private volatile long lastProgress;
  private long since;
  private volatile long roundTrip = LONGEST_ROUND_TRIP;
  private long exchanges;

  Pace() {}

  /** Whether anything is in flight. */
  public boolean isBusy() {
    return busy;
  }

  /** Whether the answer is so late that nothing more should queue for this connection. */
  public boolean isLate(long now) {
    return busy && now - lastProgress > LATE + 2 * roundTrip;
  }

  boolean isStalled(long now) {
    return busy && now - lastProgress > STALL + 2 * roundTrip;
  }

  /** An exchange is being sent. */
  void sent() {
    if (!busy) {
      since = System.nanoTime();
      lastProgress = since;
      exchanges = 0;
      busy = true;
    }
    exchanges++;
  }

  /**
   * The oldest exchange has been answered. Returns by how many nanoseconds it was not quick.
   * Answers come together, so the exchanges of a flight share the blame.
   */
  long answered(boolean moreInFlight) {
    long now = System.nanoTime();
    long took = now - since;
    if (moreInFlight) {
      lastProgress = now;
    }
    if (took < roundTrip) {
      roundTrip = took;
    }
    busy = moreInFlight;
    return Math.max(0, (took - 2 * roundTrip) / exchanges - QUICK);
  }
}
