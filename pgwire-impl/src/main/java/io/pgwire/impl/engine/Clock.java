package io.pgwire.impl.engine;

import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Ticks for the connections of one pool, or for a lone one, so that no call has to set a timer. Its
 * thread sleeps while they are idle, and ends with the last of them. Any thread may use it.
 */
public final class Clock {
  /** How often a connection needs a tick. */
  enum Pace {
    NONE,
    /** Enough to notice that it is no longer used. */
    SLOW,
    /** Enough to notice that an answer is overdue. */
    QUICK
  }

  private static final long QUICK_TICK = TimeUnit.MILLISECONDS.toNanos(10);
  private static final long SLOW_TICK = TimeUnit.MILLISECONDS.toNanos(100);

  /**
   * A caller who waits on its socket needs no timer for a deadline beyond this, since slow ticks
   * recall it first.
   */
  static final long SURE_TO_RECALL = 20 * SLOW_TICK;

  private final IoThreads threads;
  private final Set<SocketTurn> turns = ConcurrentHashMap.newKeySet();
  private final BargingLock lock = new BargingLock();
  private int connections;
  private volatile @Nullable Thread thread;

  /** Whether it is sure to tick soon, so that nobody need wake it. */
  private volatile boolean awake;

  public Clock(IoThreads threads) {
    this.threads = threads;
  }

  /** Counts a connection, until {@link #release}. */
  void retain() {
    lock.lock();
    try {
      if (thread == null) {
        Thread started = threads.unstarted("clock", this::run);
        thread = started;
        started.start();
      }
      connections++;
    } finally {
      lock.unlock();
    }
  }

  /** Returns the thread, if this has told it to end. */
  @Nullable Thread release() {
    lock.lock();
    try {
      Thread last = --connections == 0 ? thread : null;
      if (last != null) {
        thread = null;
        LockSupport.unpark(last);
      }
      return last;
    } finally {
      lock.unlock();
    }
  }

  /** Has a turn ticked until it says that it needs no more. */
  void add(SocketTurn turn) {
    turns.add(turn);
    if (!awake) {
      LockSupport.unpark(thread);
    }
  }

  void remove(SocketTurn turn) {
    turns.remove(turn);
  }

  private void run() {
    long lastSlow = System.nanoTime();
    long lastQuick = lastSlow - SLOW_TICK;
    while (Thread.currentThread().equals(thread)) {
      long now = System.nanoTime();
      boolean slow = now - lastSlow >= SLOW_TICK;
      lastSlow = slow ? now : lastSlow;
      awake = now - lastQuick < SLOW_TICK;
      try {
        for (SocketTurn turn : turns) {
          lastQuick = turn.tick(slow) == Pace.QUICK ? now : lastQuick;
        }
      } catch (OutOfMemoryError full) {
        // The call that filled the heap will fail and free it, and the others must go on.
      }
      if (awake || lastQuick == now) {
        LockSupport.parkNanos(this, QUICK_TICK);
      } else if (turns.isEmpty()) {
        LockSupport.park(this);
      } else {
        LockSupport.parkNanos(this, lastSlow + SLOW_TICK - now);
      }
    }
  }
}
