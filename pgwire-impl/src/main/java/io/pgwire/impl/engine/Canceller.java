package io.pgwire.impl.engine;

import io.pgwire.PgException;
import io.pgwire.impl.startup.Backend;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.net.ConnectException;
import java.time.Duration;
import java.util.function.Consumer;

/**
 * Stops abandoned exchanges, and stalled flights, with CancelRequests. Nothing new is written
 * meanwhile, and not until the server has closed the last request's socket, so a request cannot hit
 * anybody else.
 */
final class Canceller {
  /** Most abandoned statements end by themselves sooner than a request would arrive. */
  private static final Duration FIRST_PAUSE = Duration.ofMillis(2);

  /** Each request costs the server a process, and the first nearly always works. */
  private static final Duration SECOND_PAUSE = Duration.ofMillis(100);

  private final Backend backend;
  private final ExchangeQueue queue;
  private final Duration timeout;
  private final Consumer<PgException> fail;

  Canceller(Backend backend, ExchangeQueue queue, Duration timeout, Consumer<PgException> fail) {
    this.backend = backend;
    this.queue = queue;
    this.timeout = timeout;
    this.fail = fail;
  }

  /** Stops everything in flight and lets writes resume, or else drops the connection. */
  void cancelAll() {
    try {
      for (Exchange head = queue.head(); head != null; head = queue.head()) {
        stop(head);
      }
      queue.cancellation.afterRequests();
    } catch (IOException | RuntimeException failure) {
      letWantedFinish();
      fail.accept(
          new PgException(
              "08006",
              "the connection to %s was dropped, since a statement could not be cancelled: %s"
                  .formatted(backend.address(), failure.getMessage()),
              failure));
    }
  }

  /** A flight that cannot be cancelled still has callers, who would rather wait than fail. */
  private void letWantedFinish() {
    for (Exchange head = queue.head();
        head != null && queue.cancellation.hasWanted() && !Thread.currentThread().isInterrupted();
        head = queue.head()) {
      queue.cancellation.awaitEnd(head, Deadline.after(SECOND_PAUSE));
    }
  }

  /** The server ignores a request that comes between two messages, so it is repeated. */
  private void stop(Exchange exchange) throws IOException {
    Deadline giveUp = Deadline.after(timeout);
    Duration pause = FIRST_PAUSE;
    while (!queue.cancellation.awaitEnd(exchange, Deadline.after(pause).earlier(giveUp))) {
      if (giveUp.hasPassed() || Thread.currentThread().isInterrupted()) {
        throw new IOException("no answer within cancel_timeout, " + giveUp);
      }
      try {
        queue.cancellation.beforeRequest();
        backend.cancel(timeout);
      } catch (ConnectException neverSent) {
        log(neverSent);
      }
      pause = pause.equals(FIRST_PAUSE) ? SECOND_PAUSE : pause.multipliedBy(2);
    }
  }

  /** Tries once to stop whatever runs on a connection that has been dropped. */
  void cancelOnce(Duration limit) {
    boolean interrupted = Thread.interrupted(); // as it often is in a thread that shuts down
    try {
      backend.cancel(limit);
    } catch (IOException failure) {
      log(failure);
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private static void log(IOException failure) {
    System.getLogger("io.pgwire").log(Level.DEBUG, "a cancel request failed", failure);
  }
}
