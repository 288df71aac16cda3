package io.pgwire.impl.pool;

import java.util.concurrent.atomic.AtomicInteger;

/**
 * Who may use a pool's connection: up to 48 calls that share it, or one claim. It is a single
 * atomic int, so that callers take and free it with no lock.
 */
final class EntryState {
  /** The most calls that share a connection, and so the most that one stall can hold up. */
  static final int MAX_CALLS = 48;

  private static final int CALLS = 0xffff;

  /** One user has it alone. */
  private static final int CLAIMED = 1 << 16;

  /** It takes nothing new, and is closed once unused. */
  private static final int RETIRED = 1 << 17;

  /** A connection starts out claimed, to whoever sets it up. */
  private final AtomicInteger word = new AtomicInteger(CLAIMED);

  /** Returns the number of calls that share it, or a greater one if it is claimed or retired. */
  int load() {
    return word.get();
  }

  int calls() {
    return word.get() & CALLS;
  }

  /** Adds a call, unless it is full, claimed or retired. */
  boolean tryShare() {
    for (int state; (state = word.get()) < MAX_CALLS; ) {
      if (word.compareAndSet(state, state + 1)) {
        return true;
      }
    }
    return false;
  }

  /** Adds a call, if it is the first. */
  boolean tryShareUnused() {
    return word.compareAndSet(0, 1);
  }

  /** Removes a call, and returns how many are left. */
  int unshare() {
    return word.decrementAndGet() & CALLS;
  }

  boolean tryClaim() {
    return word.compareAndSet(0, CLAIMED);
  }

  void unclaim() {
    word.updateAndGet(state -> state & ~CLAIMED);
  }

  void retire() {
    word.updateAndGet(state -> state | RETIRED);
  }

  /** Takes a retired connection that nobody uses, to close it. Succeeds once. */
  boolean tryClaimRetired() {
    return word.get() == RETIRED && word.compareAndSet(RETIRED, RETIRED | CLAIMED);
  }

  boolean isClaimed() {
    return (word.get() & CLAIMED) != 0;
  }

  boolean isRetired() {
    return (word.get() & RETIRED) != 0;
  }
}
