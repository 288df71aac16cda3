package io.pgwire.impl.engine;

import io.pgwire.impl.jit.NotInlined;
import io.pgwire.impl.transport.Readiness;
import java.util.concurrent.locks.LockSupport;

/**
 * Says who uses a connection's socket: its own thread, a caller, or nobody. Handing a call to
 * another thread and back costs more than a small query does. So a caller who finds the connection
 * quiet writes and reads by itself, and gives the turn up as soon as that is not enough.
 *
 * <pre>
 *            a lone blocking call
 *   NOBODY  ----------------------&gt;  CALLER
 *    |  ^   &lt;----------------------    |
 *    |  |          its answer          | a second call, an interrupt, a long
 *    |  | all is answered              | wait, or a large answer
 *    v  |                              |
 *   THREAD  &lt;--------------------------+
 * </pre>
 *
 * <p>The thread also takes the turn from nobody for any other work, and after a rest, to hear of a
 * shutdown. All fields are guarded by the lock of the {@link ExchangeQueue}.
 */
final class SocketTurn {
  /** What the connection's thread is to do. */
  enum Task {
    SEND,
    AWAIT_SOCKET,
    /** It has given the turn up, and parks. */
    REST,
    TERMINATE,
    /** Drop the connection, since an unattended exchange is overdue. */
    GIVE_UP,
    STOP
  }

  private enum Holder {
    NOBODY,
    THREAD,
    CALLER
  }

  private final ExchangeQueue queue;
  private final Clock clock;
  private final Thread thread;
  private final Runnable wakeSelector;
  private volatile Holder holder = Holder.THREAD;

  /** Whether the holder must be woken to look at the queue again. */
  private boolean waiting;

  /** Whether the thread waits for room to write, so that more work changes nothing. */
  private boolean blocked;

  private volatile boolean recalled;

  /**
   * Whether the thread stays on the socket though nothing is in flight: for good, or until the next
   * call.
   */
  private boolean listening;

  private boolean watching;

  /** Whether nothing has been answered since the last slow tick. */
  private boolean still;

  private Clock.Pace pace = Clock.Pace.NONE;

  /** Whether a quick tick has come that the thread has yet to act on. */
  private boolean ticked;

  SocketTurn(ExchangeQueue queue, Clock clock, Thread thread, Runnable wakeSelector) {
    this.queue = queue;
    this.clock = clock;
    this.thread = thread;
    this.wakeSelector = wakeSelector;
  }

  /**
   * Gives a caller the turn if its exchange is all that there is to do. {@link #leave} must follow.
   *
   * @param keepsCarrier whether the caller must not park until then
   */
  boolean tryTake(Exchange own, boolean keepsCarrier) {
    queue.lock.lock();
    try {
      boolean takes = holder == Holder.NOBODY && own.equals(queue.loneCall());
      own.awaitedAtOnce = takes;
      if (takes) {
        holder = Holder.CALLER;
        queue.lock.neverParks = keepsCarrier ? Thread.currentThread() : null;
        recalled = false;
        still = false;
      }
      return takes;
    } finally {
      unlockAndWake();
    }
  }

  /** Whether the caller who has the turn is to give it up. */
  boolean isRecalled() {
    return recalled;
  }

  void leave(Exchange own, boolean wireIsAtRest) {
    queue.lock.lock();
    try {
      own.awaitedAtOnce = false;
      holder = Holder.NOBODY;
      queue.lock.neverParks = null;
      watching |= !wireIsAtRest;
    } finally {
      unlockAndWake();
    }
  }

  /** Called by the connection's thread, which has the turn, and has read what has arrived. */
  Task next(boolean hasUnsent) {
    queue.lock.lock();
    try {
      waiting = false;
      if (ticked) {
        ticked = false;
        queue.relieveStall(System.nanoTime());
        if (queue.headDeadline().hasPassed()) {
          return Task.GIVE_UP;
        }
      }
      if (queue.isDead()) {
        return Task.STOP;
      } else if (!hasUnsent && queue.hasSendable()) {
        watching = false;
        return Task.SEND;
      } else if (!hasUnsent && mayTerminate()) {
        return Task.TERMINATE;
      } else if (hasUnsent || queue.head() != null || listening || watching) {
        waiting = true;
        blocked = hasUnsent;
        return Task.AWAIT_SOCKET;
      }
      holder = Holder.NOBODY;
      still = false;
      return Task.REST;
    } finally {
      unlockAndWake();
    }
  }

  /** Parks the connection's thread until it has the turn. */
  void awaitOwn() {
    while (holder != Holder.THREAD) {
      // An interrupt comes only with the connection's end, which brings the turn too.
      Thread.interrupted();
      LockSupport.park(this);
    }
  }

  /** Keeps the thread on the socket, or stops doing so. A notification may come at any time. */
  void setListening(boolean listens) {
    queue.lock.lock();
    try {
      listening = listens;
    } finally {
      unlockAndWake();
    }
  }

  /** Called by the {@link Clock}. Returns how soon it is needed again. */
  Clock.Pace tick(boolean slow) {
    queue.lock.lock();
    try {
      ticked = queue.needsQuickTicks();
      if (slow && still && holder != Holder.THREAD) {
        watching = true;
      }
      still |= slow;
      pace = neededPace();
      if (pace == Clock.Pace.NONE) {
        clock.remove(this);
      }
      return pace;
    } finally {
      unlockAndWake();
    }
  }

  /** Ends a section under the lock, and wakes whoever has work now. */
  @NotInlined
  void unlockAndWake() {
    boolean unparks = false;
    boolean wakes = false;
    if (holder == Holder.NOBODY && needsThread()) {
      holder = Holder.THREAD;
      unparks = true;
    } else if (holder == Holder.CALLER
        && !recalled
        && (watching
            || listening
            || queue.closeReason() != null
            || (queue.hasQueued() && !queue.awaitsItsCaller()))) {
      recalled = true;
      wakes = true;
    } else if (holder == Holder.THREAD
        && waiting
        && (ticked || queue.isDead() || (!blocked && (queue.hasSendable() || mayTerminate())))) {
      waiting = false;
      unparks = Readiness.wouldHoldCarrier(thread);
      wakes = !unparks;
    }
    Clock.Pace needed = neededPace();
    boolean hurries = needed.compareTo(pace) > 0;
    if (hurries) {
      pace = needed;
    }
    queue.lock.unlock();
    if (unparks) {
      LockSupport.unpark(thread);
    }
    if (wakes) {
      wakeSelector.run();
    }
    if (hurries) {
      clock.add(this);
    }
  }

  private boolean needsThread() {
    return (queue.hasSendable() && !queue.awaitsItsCaller())
        || queue.head() != null
        || listening
        || watching
        || ticked
        || queue.closeReason() != null;
  }

  private Clock.Pace neededPace() {
    if (queue.isDead()) {
      return Clock.Pace.NONE;
    }
    return queue.needsQuickTicks()
        ? Clock.Pace.QUICK
        : holder == Holder.THREAD ? Clock.Pace.NONE : Clock.Pace.SLOW;
  }

  private boolean mayTerminate() {
    return queue.closeReason() != null && queue.head() == null && !queue.hasQueued();
  }
}
