package io.pgwire.impl.exchange;

import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.Exchange;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Chunks of a long answer, on their way from the reader to a consumer who has the connection to
 * itself. When it is full the reader pauses, and the socket holds the server back.
 */
public final class ChunkQueue {
  static final int CAPACITY = 2 << 20;

  /** Past this size the stream fails, so that chunks which skip the wait cannot fill the heap. */
  private static final int HARD_LIMIT = 32 << 20;

  private final ReentrantLock lock = new ReentrantLock();
  private final Condition changed = lock.newCondition();
  private final Deque<byte[]> queue = new ArrayDeque<>();
  private long size;
  private volatile boolean discarding;
  private volatile boolean overflowed;

  ChunkQueue() {}

  /** Adds a chunk, first waiting for room unless {@code urgent} is or becomes true. */
  void put(byte[] chunk, BooleanSupplier urgent) {
    lock.lock();
    try {
      while (size >= CAPACITY && !urgent.getAsBoolean()) {
        changed.awaitUninterruptibly();
      }
      if (size >= HARD_LIMIT) {
        overflowed = true;
        discard();
      }
      if (!discarding) {
        queue.add(chunk);
        size += chunk.length;
        changed.signalAll();
      }
    } finally {
      lock.unlock();
    }
  }

  /** Has both sides check their conditions again. */
  void wake() {
    lock.lock();
    try {
      changed.signalAll();
    } finally {
      lock.unlock();
    }
  }

  /**
   * Takes the next chunk of {@code source}. Returns null if there is none and the source has ended,
   * the deadline has passed or the thread is interrupted.
   */
  public byte @Nullable [] take(Exchange source, Deadline deadline) {
    lock.lock();
    try {
      while (queue.isEmpty() && !discarding && !source.hasEnded()) {
        if (!deadline.await(changed::await)) {
          break;
        }
      }
      byte[] chunk = queue.poll();
      if (chunk != null) {
        size -= chunk.length;
        changed.signalAll();
      }
      return chunk;
    } finally {
      lock.unlock();
    }
  }

  /** Whether chunks were lost to the hard limit. Check after each {@link #take}. */
  public boolean hasOverflowed() {
    return overflowed;
  }

  public boolean isEmpty() {
    return size() == 0;
  }

  public boolean isHalfEmpty() {
    return size() <= CAPACITY / 2;
  }

  /** Throws away what has arrived and all that will. */
  public void discard() {
    lock.lock();
    try {
      discarding = true;
      queue.clear();
      size = 0;
      changed.signalAll();
    } finally {
      lock.unlock();
    }
  }

  public boolean isDiscarding() {
    return discarding;
  }

  private long size() {
    lock.lock();
    try {
      return size;
    } finally {
      lock.unlock();
    }
  }
}
