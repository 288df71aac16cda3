package io.pgwire.impl.listen;

import io.pgwire.ChannelEvent;
import io.pgwire.Gap;
import io.pgwire.Notification;
import io.pgwire.PgException;
import io.pgwire.Subscription;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/** One subscription's queue. The reader fills it and never waits; overflow leaves a Gap. */
final class QueuedSubscription implements Subscription {
  private static final int MAX_QUEUED_CHARS = 16 << 20;
  private static final Gap GAP = new Gap();

  private final Set<String> channels;
  private final int capacity;
  private final ChannelRegistry registry;

  private final ReentrantLock lock = new ReentrantLock();
  private final Condition changed = lock.newCondition();
  private final Deque<ChannelEvent> queue = new ArrayDeque<>();
  private int queuedChars;
  private volatile boolean ended;
  private @Nullable PgException failure;

  QueuedSubscription(Set<String> channels, int capacity, ChannelRegistry registry) {
    this.channels = channels;
    this.capacity = capacity;
    this.registry = registry;
  }

  Set<String> channels() {
    return channels;
  }

  void offer(ChannelEvent event) {
    lock.lock();
    try {
      boolean fits = queue.size() < capacity && queuedChars + length(event) <= MAX_QUEUED_CHARS;
      ChannelEvent queued = fits ? event : GAP;
      // A Gap that has not been taken yet also covers whatever is lost right after it.
      if (!ended && !(queued instanceof Gap && queue.peekLast() instanceof Gap)) {
        queue.add(queued);
        queuedChars += length(queued);
        changed.signal();
      }
    } finally {
      lock.unlock();
    }
  }

  void gap() {
    offer(GAP);
  }

  /** Ends the subscription once the queued events have been taken. */
  void end(@Nullable PgException cause) {
    lock.lock();
    try {
      if (!ended) {
        ended = true;
        failure = cause;
        changed.signalAll();
      }
    } finally {
      lock.unlock();
    }
  }

  @Override
  public boolean isListening() {
    return !ended && registry.isListening();
  }

  @Override
  public void close() {
    lock.lock();
    try {
      end(null);
      failure = null;
      queue.clear();
    } finally {
      lock.unlock();
    }
    registry.remove(this);
  }

  @Override
  public Optional<ChannelEvent> poll(Duration timeout) {
    return Optional.ofNullable(take(TimeUnit.NANOSECONDS.convert(timeout)));
  }

  @Override
  public Iterator<ChannelEvent> iterator() {
    return new Iterator<>() {
      private @Nullable ChannelEvent next;

      @Override
      public boolean hasNext() {
        if (next == null) {
          next = take(Long.MAX_VALUE);
        }
        return next != null;
      }

      @Override
      public ChannelEvent next() {
        ChannelEvent event = hasNext() ? next : null;
        if (event == null) {
          throw new NoSuchElementException("the subscription has ended");
        }
        next = null;
        return event;
      }
    };
  }

  private @Nullable ChannelEvent take(long nanos) {
    lock.lock();
    try {
      for (long left = nanos; queue.isEmpty() && !ended && left > 0; ) {
        if (nanos == Long.MAX_VALUE) {
          changed.await();
        } else {
          left = changed.awaitNanos(left);
        }
      }
      ChannelEvent event = queue.poll();
      if (event != null) {
        queuedChars -= length(event);
      } else if (failure != null) {
        throw new PgException(
            failure.sqlState(), "the subscription ended: " + failure.getMessage(), failure);
      }
      return event;
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
      throw new PgException("57014", "interrupted while waiting for a notification", interrupted);
    } finally {
      lock.unlock();
    }
  }

  private static int length(ChannelEvent event) {
    return event instanceof Notification notification ? notification.payload().length() : 0;
  }
}
