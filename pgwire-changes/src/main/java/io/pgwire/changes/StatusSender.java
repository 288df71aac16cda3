package io.pgwire.changes;

import io.pgwire.PgException;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Frontend;
import java.time.Duration;
import java.time.Instant;

/**
 * Tells the server how far its slot may move, for as long as one connection streams. It has a
 * thread of its own, so a slow consumer is never taken for a dead one. When the stream is closed,
 * it sends the last status and Terminate.
 */
final class StatusSender implements Runnable {
  /**
   * Each status that moves the slot costs the server some work, so acknowledgements are gathered
   * for this long.
   */
  private static final Duration TICK = Duration.ofMillis(100);

  private final ServerConnection connection;
  private final Progress progress;
  private final EventQueue events;
  private final Duration interval;

  StatusSender(
      ServerConnection connection, Progress progress, EventQueue events, Duration interval) {
    this.connection = connection;
    this.progress = progress;
    this.events = events;
    this.interval = interval;
  }

  @Override
  public void run() {
    try {
      long sent = -1;
      Deadline due = Deadline.after(interval);
      do {
        long flushed = progress.flushable();
        long requested = progress.takeReplyRequest();
        if (flushed != sent || requested != 0 || due.hasPassed()) {
          connection.send(out -> answer(out, flushed, requested));
          sent = flushed;
          due = Deadline.after(interval);
        } else if (events.isFull()) {
          // Nobody reads now, so only a write can find that the server has hung up.
          connection.send(out -> status(out, progress.received(), flushed, false));
        }
      } while (!events.awaitClose(TICK));
      connection.send(
          out -> {
            status(out, progress.received(), progress.flushable(), false);
            Frontend.terminate(out);
          });
    } catch (PgException lost) {
      if (events.isFull()) {
        connection.abort(lost); // otherwise the receiver is about to read the server's reason
      }
    } catch (InterruptedException ended) {
      // The receiver has left this connection.
    }
  }

  /**
   * Asks for a keepalive, by which the {@link Watchdog} knows that the link works. A server that is
   * shutting down waits until all it has sent is flushed, or, if flushed is 0, written. So a second
   * status of that kind frees it, and confirms nothing.
   */
  private void answer(Buffer out, long flushed, long requested) {
    status(out, progress.received(), flushed, true);
    if (requested > flushed) {
      status(out, requested, 0, false);
    }
  }

  private static void status(Buffer out, long written, long flushed, boolean wantsReply) {
    int mark = out.beginMessage('d');
    out.int8('r').int64(written).int64(flushed).int64(flushed); // the last is "applied"
    out.int64(MessageCursor.micros(Instant.now())).int8(wantsReply ? 1 : 0).endMessage(mark);
  }
}
