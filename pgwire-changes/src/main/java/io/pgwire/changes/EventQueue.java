package io.pgwire.changes;

import io.pgwire.PgException;
import io.pgwire.SqlState;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * The events that the receiver has read ahead. The receiver collects a batch with no lock, and
 * hands it over before each read of the socket. It waits there while the queue is full, which holds
 * the server back.
 */
final class EventQueue {
  private static final int MAX_BYTES = 2 << 20;

  /** About what the objects of an event take beside its values. */
  private static final int EVENT_OVERHEAD = 128;

  private record Batch(Iterator<ChangeEvent> events, long bytes) {}

  // The receiver's own.
  private List<ChangeEvent> batch = new ArrayList<>();
  private long batchBytes;
  private boolean inTransaction;

  private final ReentrantLock lock = new ReentrantLock();
  private final Condition forConsumer = lock.newCondition();
  private final Condition forReceiver = lock.newCondition();

  // Guarded by the lock.
  private final Deque<Batch> batches = new ArrayDeque<>();
  private long bytes;
  private boolean demanded;
  private boolean full;
  private boolean wasFull;
  private @Nullable Throwable failure;

  private final CountDownLatch closed = new CountDownLatch(1);

  void add(ChangeEvent event, int size) {
    inTransaction = event instanceof Begin || (inTransaction && !(event instanceof Commit));
    batch.add(event);
    batchBytes += (long) size + EVENT_OVERHEAD;
  }

  /** Says that the open transaction, if there is one, has been cut off. */
  void rewind() {
    if (inTransaction) {
      add(new Rewind(), 0);
      inTransaction = false;
    }
  }

  /** Hands the batch over, and waits until there is room for more or the stream is closed. */
  void flush() {
    if (batch.isEmpty()) {
      return;
    }
    lock.lock();
    try {
      handOver();
      while (bytes > MAX_BYTES && !isClosed()) {
        full = true;
        wasFull = true;
        forReceiver.awaitUninterruptibly();
      }
      full = false;
    } finally {
      lock.unlock();
    }
  }

  private void handOver() {
    if (!isClosed()) {
      batches.add(new Batch(batch.iterator(), batchBytes));
      bytes += batchBytes;
    }
    batch = new ArrayList<>();
    batchBytes = 0;
    demanded = false;
    forConsumer.signalAll();
  }

  /** Hands the batch over, and waits until the consumer asks for more, or for {@link #demand}. */
  void awaitDemand() {
    lock.lock();
    try {
      handOver();
      while (!demanded && !isClosed()) {
        forReceiver.awaitUninterruptibly();
      }
    } finally {
      lock.unlock();
    }
  }

  void demand() {
    lock.lock();
    try {
      demanded = true;
      forReceiver.signal();
    } finally {
      lock.unlock();
    }
  }

  /** Whether the consumer has held the receiver up since the last call. */
  boolean takeWasFull() {
    lock.lock();
    try {
      boolean answer = wasFull;
      wasFull = full;
      return answer;
    } finally {
      lock.unlock();
    }
  }

  /** Ends the stream. The consumer gets the failure after the events before it. */
  void fail(Throwable cause) {
    lock.lock();
    try {
      failure = cause;
      forConsumer.signalAll(); // first, as the heap may be full
      handOver();
    } finally {
      lock.unlock();
    }
  }

  /** Returns null if no event comes in time, or the stream is closed. */
  @Nullable ChangeEvent take(long nanos) {
    try {
      lock.lockInterruptibly();
      try {
        return await(nanos);
      } finally {
        lock.unlock();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new PgException(SqlState.QUERY_CANCELED, "interrupted while waiting for a change", e);
    }
  }

  private @Nullable ChangeEvent await(long nanos) throws InterruptedException {
    for (long left = nanos; !isClosed(); ) {
      Batch first = batches.peek();
      if (first != null && first.events.hasNext()) {
        return first.events.next();
      } else if (first != null) {
        batches.remove();
        bytes -= first.bytes;
        if (bytes <= MAX_BYTES / 2) {
          forReceiver.signal();
        }
      } else if (failure != null) {
        throw Errors.forCaller(failure);
      } else {
        demand();
        if (left <= 0) {
          return null;
        }
        left = forConsumer.awaitNanos(left);
      }
    }
    return null;
  }

  /** Drops the events, and ends every wait. */
  void close() {
    lock.lock();
    try {
      closed.countDown();
      batches.clear();
      forConsumer.signalAll();
      forReceiver.signal();
    } finally {
      lock.unlock();
    }
  }

  boolean isClosed() {
    return closed.getCount() == 0;
  }

  /** Pauses, unless the stream is closed meanwhile. Returns whether it is. */
  boolean awaitClose(Duration pause) throws InterruptedException {
    return closed.await(pause.toNanos(), TimeUnit.NANOSECONDS);
  }
}
