package io.pgwire;

import java.time.Duration;
import java.util.Iterator;
import java.util.Optional;

/**
 * The notifications of some channels, in the order sent. They wait in a bounded queue; if it
 * overflows, a {@link Gap} stands where some were lost. Each event is taken once.
 */
public interface Subscription extends Iterable<ChannelEvent>, AutoCloseable {
  /**
   * Returns an iterator that waits for each event, and ends when the subscription or its client is
   * closed. It throws as {@link #poll} does.
   */
  @Override
  Iterator<ChannelEvent> iterator();

  /**
   * Takes the next event, or returns empty if none arrives in time or the subscription is closed.
   *
   * @throws PgException if the thread is interrupted, or if a lone connection was lost and all
   *     earlier events have been taken
   */
  Optional<ChannelEvent> poll(Duration timeout);

  /** Returns false once this has ended, and while a pool is reconnecting. */
  boolean isListening();

  /** Ends the subscription. The server stops listening to channels that nobody else wants. */
  @Override
  void close();
}
