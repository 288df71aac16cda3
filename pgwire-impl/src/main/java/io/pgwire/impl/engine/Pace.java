package io.pgwire.impl.engine;

import java.util.concurrent.TimeUnit;

/** Times the exchange that the server is working on, to tell a slow server from a distant one. */
public final class Pace {
  private static final long SLOW = TimeUnit.MILLISECONDS.toNanos(5);

  /** Caps the round trip's estimate, which one slow statement would otherwise set. */
  private static final long LONGEST_ROUND_TRIP = TimeUnit.MILLISECONDS.toNanos(150);

  private volatile boolean busy;
  private volatile long since;
  private volatile long roundTrip = LONGEST_ROUND_TRIP;
  private boolean alone;

  Pace() {}

  /** Whether anything is in flight. */
  public boolean isBusy() {
    return busy;
  }

  /** Whether the server has been on one exchange for so long that none should queue behind it. */
  public boolean isStalled(long now) {
    return busy && isSlow(now - since);
  }

  /** An exchange is being sent with nothing ahead of it. */
  void started() {
    since = System.nanoTime();
    alone = true;
    busy = true;
  }

  /** The oldest exchange has been answered. Returns whether that was slow. */
  boolean answered(boolean moreInFlight) {
    long now = System.nanoTime();
    long took = now - since;
    if (alone && took < roundTrip) {
      roundTrip = took;
    }
    alone = false;
    since = now;
    busy = moreInFlight;
    return isSlow(took);
  }

  private boolean isSlow(long nanos) {
    return nanos > SLOW + 2 * roundTrip;
  }
}
