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
 * the answer, so the usual call wakes one thread. The writer writes only while the reader is on the
 * socket, or what is too large to write without reading. It also keeps a coarse clock, by which a
 * reader that has long been idle returns to the socket to hear of a shutdown. All fields are
 * guarded by the lock of the Traffic.
 */
final class Turns {
  /** What the writer is to do. */
  enum Task {
    WRITE_TAKEN,
    /** Send the bytes that the reader has left in the buffer. */
    FINISH_WRITE,
    TERMINATE,
    STOP
  }

  private enum Reader {
    PARKED,
    /** It is about to look at the queue, so nobody need be woken. */
    COMING,
    /**
     * It reads what came while it was parked, which may be the end of the session, before any
     * write.
     */
    CATCHING_UP,
    ON_SOCKET
  }

  private static final long TICK = TimeUnit.MILLISECONDS.toNanos(10);

  /** After a shorter rest, looking at the socket would cost a noticeable part of the call. */
  private static final long LONG_REST = TimeUnit.MILLISECONDS.toNanos(1);

  private final Traffic traffic;
  private volatile @Nullable Thread readerThread;
  private volatile @Nullable Thread writerThread;
  private Reader reader = Reader.COMING;

  /** Whether one of the two has the write buffer. */
  private boolean writing;

  private boolean handedOver;
  private boolean listening;
  private boolean longIdle = true;
  private boolean activeSinceTick;
  private boolean clockStopped = true;
  private long lastTick;

  Turns(Traffic traffic) {
    this.traffic = traffic;
  }

  /**
   * Waits until the reader has work. Returns true if it is to write {@code taken} before reading.
   */
  boolean awaitReadersTurn(List<Exchange> taken, Transport transport) throws IOException {
    boolean hasInput = false;
    readerThread = Thread.currentThread();
    while (true) {
      boolean startsClock;
      traffic.lock.lock();
      try {
        boolean silent = traffic.head() == null;
        if (hasInput && !clockStopped) {
          reader = Reader.CATCHING_UP;
          activeSinceTick = true;
          return false;
        } else if (silent && !writing && !hasInput && traffic.take(taken)) {
          writing = true;
          reader = Reader.ON_SOCKET;
          return true;
        } else if (!silent || hasInput || listening || longIdle || traffic.refusal() != null) {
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
  Task awaitWritersTurn(List<Exchange> taken) {
    writerThread = Thread.currentThread();
    while (true) {
      boolean timed;
      traffic.lock.lock();
      try {
        tick();
        if (traffic.isDead()) {
          return Task.STOP;
        } else if (handedOver) {
          handedOver = false;
          return Task.FINISH_WRITE;
        } else if (!writing && reader == Reader.ON_SOCKET && traffic.take(taken)) {
          writing = true;
          return Task.WRITE_TAKEN;
        } else if (mayTerminate()) {
          writing = true;
          return Task.TERMINATE;
        }
        clockStopped &= !traffic.hasQueued();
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
    traffic.lock.lock();
    try {
      writing = false;
    } finally {
      unlockAndWake();
    }
  }

  /** Leaves the reader's write to the writer. */
  void handOver() {
    traffic.lock.lock();
    try {
      handedOver = true;
    } finally {
      traffic.lock.unlock();
    }
    LockSupport.unpark(writerThread);
  }

  /** Keeps the reader on the socket, or stops doing so. A notification may come at any time. */
  void setListening(boolean listens) {
    traffic.lock.lock();
    try {
      listening = listens;
    } finally {
      unlockAndWake();
    }
  }

  /** The last exchange in flight has been answered. Called under the lock. */
  void fellSilent() {
    reader = Reader.COMING;
    longIdle = false;
    activeSinceTick = true;
  }

  /** Ends a section under the lock, and wakes the thread that has work now, if one has. */
  void unlockAndWake() {
    Thread due = null;
    if (reader == Reader.PARKED) {
      if ((!writing && traffic.hasWritable())
          || listening
          || longIdle
          || traffic.refusal() != null) {
        reader = Reader.COMING;
        due = readerThread;
      }
    } else if (reader == Reader.ON_SOCKET
        && ((!writing && traffic.hasWritable())
            || mayTerminate()
            || (traffic.hasQueued() && startClock()))) {
      due = writerThread;
    }
    traffic.lock.unlock();
    if (due != null && !due.equals(Thread.currentThread())) {
      LockSupport.unpark(due);
    }
  }

  void wakeBoth() {
    LockSupport.unpark(readerThread);
    LockSupport.unpark(writerThread);
  }

  private boolean mayTerminate() {
    return traffic.refusal() != null && !writing && traffic.head() == null && !traffic.hasQueued();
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
    traffic.returnHeldCalls(now);
    if (reader == Reader.CATCHING_UP && !activeSinceTick) {
      reader = Reader.ON_SOCKET; // what had come was only a part of a message
    }
    if (!activeSinceTick && !traffic.hasQueued()) {
      longIdle = true;
      clockStopped = true;
    }
    activeSinceTick = false;
  }
}
