package io.pgwire.impl.pool;

import java.util.concurrent.atomic.AtomicInteger;

/** Who may use a connection, in one word that callers change without a lock. */
final class Usage {
  /** As many calls as the engine keeps in flight. */
  private static final int MAX_CALLS = 4096;

  private static final int CALLS = 0xffff;

  /** One user has it alone. */
  private static final int LEASED = 1 << 16;

  /** It takes no new calls, so that it can be leased. */
  private static final int DRAINING = 1 << 17;

  /** It takes nothing new, and is closed once unused. */
  private static final int RETIRED = 1 << 18;

  /** A connection starts out leased, to whoever sets it up. */
  private final AtomicInteger word = new AtomicInteger(LEASED);

  /** Returns the number of calls if it takes more, and otherwise a number above any such. */
  int load() {
    int state = word.get();
    return state < MAX_CALLS ? state : Integer.MAX_VALUE;
  }

  int calls() {
    return word.get() & CALLS;
  }

  /** Adds a call, if the load is still what the caller saw or at least not zero. */
  boolean tryShare(int seen) {
    int state = seen == 0 ? 0 : word.get();
    return state < MAX_CALLS && word.compareAndSet(state, state + 1);
  }

  /** Removes a call, and returns whether it was the last. */
  boolean unshare() {
    return (word.decrementAndGet() & CALLS) == 0;
  }

  boolean tryLease() {
    return word.compareAndSet(0, LEASED);
  }

  boolean tryLeaseDrained() {
    return word.compareAndSet(DRAINING, LEASED);
  }

  void unlease() {
    word.updateAndGet(state -> state & ~LEASED);
  }

  /** Stops or resumes new calls, unless it is leased or retired. */
  void setDraining(boolean draining) {
    word.updateAndGet(
        state ->
            draining && (state & (LEASED | RETIRED)) == 0 ? state | DRAINING : state & ~DRAINING);
  }

  void retire() {
    word.updateAndGet(state -> (state | RETIRED) & ~DRAINING);
  }

  /** Takes a retired connection that nobody uses, to close it. Succeeds once. */
  boolean tryTakeRetired() {
    return word.compareAndSet(RETIRED, RETIRED | LEASED);
  }

  /** Whether it is neither leased, draining nor retired. */
  boolean isOpen() {
    return word.get() <= CALLS;
  }

  boolean isLeased() {
    return (word.get() & LEASED) != 0;
  }

  boolean isDraining() {
    return (word.get() & DRAINING) != 0;
  }

  boolean isRetired() {
    return (word.get() & RETIRED) != 0;
  }
}
