package io.pgwire.impl.engine;

import io.pgwire.impl.transport.Transport;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Decides which of a connection's two threads writes, and where the reader waits.
 *
 * <p>With nothing in flight the reader parks until there is work, writes that itself and then reads
 * the answer, so the usual call wakes one thread. The writer writes only while the reader is
 * blocked on the socket, or what is too large to write without reading meanwhile.
 *
 * <p>A parked reader would not hear of a shutdown. So the writer also ticks every 10 ms while the
 * connection is in use, and sends a reader that has been idle for a whole tick back to the socket.
 * The tick also finds an unattended exchange that is overdue. All fields are guarded by the lock of
 * the {@link ExchangeQueue}.
 */
final class IoScheduler {
  /** What the writer is to do. */
  enum Task {
    WRITE_TAKEN,
    /** Send the bytes that the reader has left in the buffer. */
    FINISH_WRITE,
    TERMINATE,
    /** Drop the connection, since an unattended exchange is overdue. */
    GIVE_UP,
    STOP
  }

  private enum Reader {
    /** It waits for work, and not on the socket. */
    PARKED,
    /** It is about to look at the queue, so nobody need be woken. */
    COMING,
    /**
     * It reads what came while it was parked, which may be the end of the session, before any
     * write.
     */
    CATCHING_UP,
    /** It is writing, or blocked in a read. */
    ON_SOCKET
  }

  private static final long TICK = TimeUnit.MILLISECONDS.toNanos(10);

  /**
   * A reader that was parked for longer checks the socket before it writes. For less, the check
   * costs too much.
   */
  private static final long LONG_REST = TimeUnit.MILLISECONDS.toNanos(1);

  private final ExchangeQueue queue;
  private volatile @Nullable Thread readerThread;
  private volatile @Nullable Thread writerThread;
  private Reader reader = Reader.COMING;

  /** Whether one of the two has the write buffer. */
  private boolean writing;

  /** Whether the reader has left bytes in the buffer for the writer to send. */
  private boolean handedOver;

  private boolean listening;

  /** Whether a tick has passed with no work, so that the reader belongs on the socket. */
  private boolean longIdle = true;

  private boolean activeSinceTick;
  private boolean clockStopped = true;
  private long lastTick;

  IoScheduler(ExchangeQueue queue) {
    this.queue = queue;
  }

  /**
   * Waits until the reader has work. Returns true if it is to write {@code taken} before reading.
   */
  boolean awaitReaderWork(List<Exchange> taken, Transport transport) throws IOException {
    boolean hasInput = false;
    readerThread = Thread.currentThread();
    while (true) {
      boolean startsClock;
      queue.lock.lock();
      try {
        boolean nothingInFlight = queue.head() == null;
        if (hasInput && !clockStopped) {
          reader = Reader.CATCHING_UP;
          activeSinceTick = true;
          return false;
        } else if (nothingInFlight && !writing && !hasInput && queue.take(taken)) {
          writing = true;
          reader = Reader.ON_SOCKET;
          return true;
        } else if (!nothingInFlight
            || hasInput
            || listening
            || longIdle
            || queue.closeReason() != null) {
          reader = Reader.ON_SOCKET;
          return false;
        }
        reader = Reader.PARKED;
        startsClock = startClock();
      } finally {
        unlockAndWake();
      }
      if (startsClock) {
        LockSupport.unpark(writerThread);
      }
      long parkedAt = System.nanoTime();
      LockSupport.park(this);
      hasInput = System.nanoTime() - parkedAt > LONG_REST && transport.hasInput();
    }
  }

  /** Waits until the writer has work. */
  Task awaitWriterWork(List<Exchange> taken) {
    writerThread = Thread.currentThread();
    while (true) {
      boolean timed;
      queue.lock.lock();
      try {
        tick();
        if (queue.isDead()) {
          return Task.STOP;
        } else if (queue.headDeadline().hasPassed()) {
          return Task.GIVE_UP;
        } else if (handedOver) {
          handedOver = false;
          return Task.FINISH_WRITE;
        } else if (!writing && reader == Reader.ON_SOCKET && queue.take(taken)) {
          writing = true;
          return Task.WRITE_TAKEN;
        } else if (mayTerminate()) {
          writing = true;
          return Task.TERMINATE;
        }
        clockStopped &= !needsClock();
        timed = !clockStopped;
      } finally {
        unlockAndWake();
      }
      if (timed) {
        LockSupport.parkNanos(this, TICK);
      } else {
        LockSupport.park(this);
      }
    }
  }

  /** Gives the write buffer back. */
  void wrote() {
    queue.lock.lock();
    try {
      writing = false;
    } finally {
      unlockAndWake();
    }
  }

  /** Leaves the reader's write to the writer. */
  void handOver() {
    queue.lock.lock();
    try {
      handedOver = true;
    } finally {
      queue.lock.unlock();
    }
    LockSupport.unpark(writerThread);
  }

  /** Keeps the reader on the socket, or stops doing so. A notification may come at any time. */
  void setListening(boolean listens) {
    queue.lock.lock();
    try {
      listening = listens;
    } finally {
      unlockAndWake();
    }
  }

  /** The last exchange in flight has been answered. Called under the lock. */
  void onAllAnswered() {
    reader = Reader.COMING;
    longIdle = false;
    activeSinceTick = true;
  }

  /** Ends a section under the lock, and wakes the thread that has work now, if one has. */
  void unlockAndWake() {
    Thread due = null;
    if (reader == Reader.PARKED) {
      if ((!writing && queue.hasSendable())
          || listening
          || longIdle
          || queue.closeReason() != null) {
        reader = Reader.COMING;
        due = readerThread;
      }
    } else if (reader == Reader.ON_SOCKET
        && ((!writing && queue.hasSendable())
            || mayTerminate()
            || (needsClock() && startClock()))) {
      due = writerThread;
    }
    queue.lock.unlock();
    if (due != null && !due.equals(Thread.currentThread())) {
      LockSupport.unpark(due);
    }
  }

  void wakeBoth() {
    LockSupport.unpark(readerThread);
    LockSupport.unpark(writerThread);
  }

  private boolean mayTerminate() {
    return queue.closeReason() != null && !writing && queue.head() == null && !queue.hasQueued();
  }

  private boolean needsClock() {
    return queue.hasQueued() || queue.headDeadline().isSet();
  }

  /** Returns whether the clock was stopped, so that the writer must be woken. */
  private boolean startClock() {
    boolean wasStopped = clockStopped;
    clockStopped = false;
    return wasStopped;
  }

  private void tick() {
    long now = System.nanoTime();
    if (now - lastTick < TICK) {
      return;
    }
    lastTick = now;
    queue.returnStalledCalls(now);
    if (reader == Reader.CATCHING_UP && !activeSinceTick) {
      reader = Reader.ON_SOCKET; // what had come was only a part of a message
    }
    if (!activeSinceTick && !needsClock()) {
      longIdle = true;
      clockStopped = true;
    }
    activeSinceTick = false;
  }
}
