package io.pgwire.impl.engine;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/**
 * Spares a pool's virtual callers their timers. A timed park costs a virtual thread as much as a
 * small query does, and nearly every wait ends long before its deadline. So a caller parks with no
 * timer until its deadline is near, and is then woken to set one.
 */
public final class TimerHorizon {
  /** Twice the longest rest of a pool's house keeper, which calls {@link #wakeThoseNear}. */
  public static final long NANOS = TimeUnit.SECONDS.toNanos(2);

  /** The callers of all pools that are parked with no timer, with their deadlines. */
  private static final Map<Thread, Long> UNTIMED = new ConcurrentHashMap<>();

  private TimerHorizon() {}

  /** Parks a pool's caller for up to so long. It may return sooner. */
  public static void park(Object blocker, long nanos) {
    Thread caller = Thread.currentThread();
    if (nanos <= NANOS || !caller.isVirtual()) {
      LockSupport.parkNanos(blocker, nanos);
      return;
    }
    UNTIMED.put(caller, System.nanoTime() + nanos);
    try {
      LockSupport.park(blocker);
    } finally {
      UNTIMED.remove(caller);
    }
  }

  public static void wakeThoseNear() {
    long now = System.nanoTime();
    UNTIMED.forEach(
        (caller, end) -> {
          if (end - now <= NANOS) {
            LockSupport.unpark(caller);
          }
        });
  }
}
