package io.pgwire.changes;

import io.pgwire.PgException;
import io.pgwire.SqlState;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.ListIterator;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.BooleanSupplier;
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

  private record Batch(ListIterator<ChangeEvent> events, long bytes) {}

  // The receiver's own.
  private List<ChangeEvent> batch = new ArrayList<>();
  private long batchBytes;

  private final ReentrantLock lock = new ReentrantLock();
  private final Condition forConsumer = lock.newCondition();
  private final Condition forReceiver = lock.newCondition();

  // Guarded by the lock.
  private final Deque<Batch> batches = new ArrayDeque<>();
  private long bytes;
  private boolean demanded;
  private volatile boolean full;
  private boolean wasFull;
  private @Nullable Throwable failure;
  private long taken;
  private @Nullable Begin lastTaken;

  /** Whether the consumer has taken a Begin, and not yet its Commit. */
  private boolean inTransaction;

  /** Whether the connection that brought the events is known to be lost. */
  private volatile BooleanSupplier lost = () -> false;

  private final CountDownLatch closed = new CountDownLatch(1);

  void add(ChangeEvent event, int size) {

    batch.add(event);
    batchBytes += (long) size + EVENT_OVERHEAD;
  }

  /**
   * Hands out no events, and keeps no receiver waiting, once this says so. Call {@link #wake} then.
   */
  void pauseWhen(BooleanSupplier connectionIsLost) {
    lost = connectionIsLost;
  }

  void wake() {
    lock.lock();
    try {
      forReceiver.signal();
    } finally {
      lock.unlock();
    }
  }

  /**
   * Ends what a lost connection has brought, with a Rewind if that cuts a transaction off.
   *
   * @param discard whether to forget what the consumer has not taken. Another consumer may have the
   *     slot by now, and be ahead.
   */
  void rewind(boolean discard) {
    lock.lock();
    try {
      handOver();
      List<ChangeEvent> left = new ArrayList<>();
      batches.forEach(each -> each.events.forEachRemaining(left::add));
      batches.clear();
      if (discard) {
        left.stream()
            .filter(Commit.class::isInstance)
            .findFirst()
            .ifPresent(first -> ((Commit) first).takeBack());
        left.removeIf(event -> !(event instanceof ChangeGap));
      }
      boolean cutOff = inTransaction;
      for (ChangeEvent event : left) {
        cutOff = isInTransactionAfter(cutOff, event);
      }
      if (cutOff) {
        left.add(discard ? 0 : left.size(), new Rewind());
      }
      bytes = discard ? 0 : bytes;
      batches.add(new Batch(left.listIterator(), bytes));
      lost = () -> false;
      forConsumer.signalAll();
    } finally {
      lock.unlock();
    }
  }

  private static boolean isInTransactionAfter(boolean before, ChangeEvent event) {
    return event instanceof Begin
        || (before && !(event instanceof Commit || event instanceof Rewind));
  }

  /** Hands the batch over, and waits until there is room for more or the stream is closed. */
  void flush() {
    if (batch.isEmpty()) {
      return;
    }
    lock.lock();
    try {
      handOver();
      while (bytes > MAX_BYTES && !isClosed() && !lost.getAsBoolean()) {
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
      batches.add(new Batch(batch.listIterator(), batchBytes));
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
      while (!demanded && !isClosed() && !lost.getAsBoolean()) {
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

  /** Whether the receiver is waiting for the consumer, and so does not read. Any thread may ask. */
  boolean isFull() {
    return full;
  }

  /**
   * Where the consumer is.
   *
   * @param at the transaction that it is taking or will take next, or else the last that it took
   * @param waits whether it has taken all that has arrived
   */
  record Place(long taken, @Nullable Begin at, boolean waits) {}

  Place place() {
    lock.lock();
    try {
      for (Batch each : inTransaction ? List.<Batch>of() : batches) {
        if (each.events.hasNext()) {
          ChangeEvent next = each.events.next();
          each.events.previous();
          return new Place(taken, next instanceof Begin begin ? begin : lastTaken, false);
        }
      }
      return new Place(taken, lastTaken, !inTransaction);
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
      Batch first = lost.getAsBoolean() ? null : batches.peek();
      if (first != null && first.events.hasNext()) {
        ChangeEvent event = first.events.next();
        taken++;
        inTransaction = isInTransactionAfter(inTransaction, event);
        lastTaken = event instanceof Begin begin ? begin : lastTaken;
        return event;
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
