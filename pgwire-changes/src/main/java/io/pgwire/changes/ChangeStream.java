package io.pgwire.changes;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The changes of some publications: whole transactions in commit order, each at least once. It
 * reads a few megabytes ahead, and reconnects by itself. Take its events on one thread; any thread
 * may close it.
 */
public final class ChangeStream implements Iterable<ChangeEvent>, AutoCloseable {
  private final EventQueue events;
  private final Receiver receiver;

  private ChangeStream(EventQueue events, Receiver receiver) {
    this.events = events;
    this.receiver = receiver;
  }

  static ChangeStream open(StreamSpec spec) {
    EventQueue events = new EventQueue();
    Receiver receiver = new Receiver(spec, events);
    receiver.open();
    return new ChangeStream(events, receiver);
  }

  /**
   * Returns an iterator that waits for each event, and ends when the stream is closed. It throws as
   * {@link #poll} does.
   */
  @Override
  public Iterator<ChangeEvent> iterator() {
    return new Iterator<>() {
      private @Nullable ChangeEvent next;

      @Override
      public boolean hasNext() {
        if (next == null) {
          next = events.take(Long.MAX_VALUE);
        }
        return next != null;
      }

      @Override
      public ChangeEvent next() {
        if (!hasNext()) {
          throw new NoSuchElementException("the stream is closed");
        }
        ChangeEvent event = requireNonNull(next);
        next = null;
        return event;
      }
    };
  }

  /**
   * Takes the next event, or returns empty if none arrives in time or the stream is closed.
   *
   * @throws io.pgwire.PgException if the thread is interrupted, which leaves the stream as it is;
   *     or if the stream has ended for a reason that reconnecting cannot cure
   */
  public Optional<ChangeEvent> poll(Duration timeout) {
    return Optional.ofNullable(events.take(TimeUnit.NANOSECONDS.convert(timeout)));
  }

  /** Returns false while the stream is reconnecting, and once it has ended. */
  public boolean isConnected() {
    return receiver.isConnected();
  }

  /**
   * Returns whether this stream found no slot, and so began a new one. If the sink is not new, the
   * slot has been lost, and without {@link Changes#snapshot} so have changes. It is always true for
   * a temporary slot.
   */
  public boolean createdSlot() {
    return receiver.hasCreatedSlot();
  }

  /** Returns figures for metrics. Any thread may call it, and it sends nothing to the server. */
  public ChangeStats stats() {
    return receiver.stats();
  }

  /** Returns whether {@link #close} has been called, which ends a loop around {@link #poll}. */
  public boolean isClosed() {
    return events.isClosed();
  }

  /**
   * Tells the server what has been acknowledged, and waits up to {@code close_timeout} for it to
   * release the slot. It acknowledges nothing itself.
   */
  @Override
  public void close() {
    receiver.close();
  }
}
