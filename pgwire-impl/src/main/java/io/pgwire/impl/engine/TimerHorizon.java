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
  /**
   * How near a deadline is when its caller needs a timer. A pool calls {@link #wakeThoseNear} at
   * least twice in this time.
   */
  public static final long NANOS = TimeUnit.SECONDS.toNanos(2);

  /** The callers of all pools that are parked with no timer, with their deadlines. */
  private static final Map<Thread, Long> UNTIMED = new ConcurrentHashMap<>();

  private TimerHorizon() {}

  /** Parks a pool's caller for up to so long. It may return sooner. */
  public static void park(Object blocker, long nanos) {
    Thread caller = Thread.currentThread();
    if (nanos <= NANOS || !caller.isVirtual() || !register(caller, nanos)) {
      LockSupport.parkNanos(blocker, nanos);
      return;
    }

    try {
      LockSupport.park(blocker);
    } finally {
      UNTIMED.remove(caller);
    }
  }

  /** A full heap must not end the wait, since the caller would stay in its queue. */
  private static boolean register(Thread caller, long nanos) {
    try {
      UNTIMED.put(caller, System.nanoTime() + nanos);
      return true;
    } catch (OutOfMemoryError full) {
      UNTIMED.remove(caller);
      return false;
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
