package io.pgwire.impl.pool;

import java.util.concurrent.atomic.AtomicInteger;

/** Who may use a connection, in one word that callers change without a lock. */
final class Usage {
  /** The most calls that share a connection, and so the most that one stall can hold up. */
  static final int MAX_CALLS = 48;

  private static final int CALLS = 0xffff;

  /** One user has it alone. */
  private static final int LEASED = 1 << 16;

  /** It takes nothing new, and is closed once unused. */
  private static final int RETIRED = 1 << 17;

  /** A connection starts out leased, to whoever sets it up. */
  private final AtomicInteger word = new AtomicInteger(LEASED);

  /** Returns the number of calls that share it, or a greater one if it is leased or retired. */
  int load() {
    return word.get();
  }

  int calls() {
    return word.get() & CALLS;
  }

  /** Adds a call, unless it is full, leased or retired. */
  boolean tryShare() {
    for (int state; (state = word.get()) < MAX_CALLS; ) {
      if (word.compareAndSet(state, state + 1)) {
        return true;
      }
    }
    return false;
  }

  /** Adds a call, if the load is still the one that the caller chose it for. */
  boolean tryShare(int load) {
    return word.compareAndSet(load, load + 1);
  }

  /** Removes a call, and returns how many are left. */
  int unshare() {
    return word.decrementAndGet() & CALLS;
  }

  boolean tryLease() {
    return word.compareAndSet(0, LEASED);
  }

  void unlease() {
    word.updateAndGet(state -> state & ~LEASED);
  }

  void retire() {
    word.updateAndGet(state -> state | RETIRED);
  }

  /** Takes a retired connection that nobody uses, to close it. Succeeds once. */
  boolean tryTakeRetired() {
    return word.get() == RETIRED && word.compareAndSet(RETIRED, RETIRED | LEASED);
  }

  boolean isLeased() {
    return (word.get() & LEASED) != 0;
  }

  boolean isRetired() {
    return (word.get() & RETIRED) != 0;
  }
}
