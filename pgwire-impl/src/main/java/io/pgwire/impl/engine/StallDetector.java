package io.pgwire.impl.engine;

import java.util.concurrent.TimeUnit;

/**
 * Decides what counts as slow, for the engine and for the pool. It times the answers of one
 * connection against its shortest round trip, so that a distant server is not taken for a slow one.
 *
 * <p>The {@link ExchangeQueue} updates it under its lock, and any thread may ask it.
 */
public final class StallDetector {

  /** What a quick statement may take, beyond the round trip. */
  private static final long QUICK = TimeUnit.MILLISECONDS.toNanos(2);

  /** What a write may take on top of that, for its commit to reach the disk. */
  private static final long COMMIT = TimeUnit.MILLISECONDS.toNanos(10);

  /** After this long with no answer, the pool sends no more calls here. */
  private static final long LATE = TimeUnit.MILLISECONDS.toNanos(10);

  /** After this long, the calls that have not been written go back to the pool. */
  private static final long STALL = TimeUnit.MILLISECONDS.toNanos(25);

  /** Caps the round trip's estimate, which one slow statement would otherwise set. */
  private static final long LONGEST_ROUND_TRIP = TimeUnit.MILLISECONDS.toNanos(150);

  private volatile boolean busy;
  private volatile long lastProgress;
  private volatile long lastAnswer = System.nanoTime();
  private long since;
  private volatile long roundTrip = LONGEST_ROUND_TRIP;
  private long exchanges;

  private final ServerHabits habits;

  StallDetector(ServerHabits habits) {
    this.habits = habits;
  }

  /** Returns what is left of a write's {@link Exchange#overrun} once its commit is allowed for. */
  public static long beyondCommit(long overrun) {
    return Math.max(0, overrun - COMMIT);
  }

  /** Whether anything is in flight. */
  boolean isBusy() {
    return busy;
  }

  long roundTrip() {
    return roundTrip;
  }

  long lastAnswer() {
    return lastAnswer;
  }

  /** Whether the answer is so late that nothing more should queue for this connection. */
  boolean isLate(long now) {
    return busy && now - lastProgress > LATE + 2 * roundTrip;
  }

  boolean isStalled(long now) {
    return busy && now - lastProgress > STALL + 2 * roundTrip;
  }

  /** Whether the flight has stalled for so long that cancelling it pays. */
  boolean isStuck(long now) {
    return busy && now - lastProgress > habits.patience(STALL, now) + 2 * roundTrip;
  }

  /** Whether an {@link Exchange#overrun} is as long as a stall. */
  public static boolean isStall(long overrun) {
    return overrun > STALL;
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
   * Notes that the oldest exchange has been answered, and returns its {@link Exchange#overrun}. The
   * answers of a flight come together, so its time is divided among its exchanges.
   */
  long answered(boolean moreInFlight, boolean sharedRead) {
    long now = System.nanoTime();
    long took = now - since;
    lastAnswer = now;
    if (moreInFlight) {
      lastProgress = now;
    }
    if (took < roundTrip) {
      roundTrip = took;
    }
    if (!moreInFlight && sharedRead && exchanges > 1) {
      habits.noteFlight(Math.min(Math.max(0, took - roundTrip), habits.patience(STALL, now)));
    }
    busy = moreInFlight;
    return Math.max(0, (took - 2 * roundTrip) / exchanges - QUICK);
  }
}
