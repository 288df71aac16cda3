package io.pgwire.impl.engine;

import io.pgwire.Notification;
import io.pgwire.ParameterChange;
import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.ServerMessage;
import io.pgwire.TransactionStatus;
import io.pgwire.impl.protocol.BackendMessage;
import io.pgwire.impl.protocol.BackendMessage.ErrorResponse;
import io.pgwire.impl.protocol.BackendMessage.NoticeResponse;
import io.pgwire.impl.protocol.BackendMessage.NotificationResponse;
import io.pgwire.impl.protocol.BackendMessage.ParameterStatus;
import io.pgwire.impl.protocol.BackendMessage.ReadyForQuery;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Framer;
import io.pgwire.impl.protocol.Frontend;
import io.pgwire.impl.protocol.ProtocolException;
import io.pgwire.impl.startup.Backend;
import java.io.EOFException;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Drives one connection. A virtual thread writes whatever has queued up, and another reads and
 * feeds each message to the oldest exchange in flight. The engine itself handles only the messages
 * that may come at any time.
 */
public final class Engine {
  /** Told, on the reader, of what belongs to no exchange. Must not block or run user code. */
  public interface Listener {
    default void notice(ServerMessage notice) {}

    /** An exchange has failed; its caller gets the error too. */
    default void error(ServerMessage error) {}

    default void notification(Notification notification) {}

    default void parameterChanged(ParameterChange change) {}

    /** The session's own search_path has changed, which servers report from version 18 on. */
    default void searchPathChanged() {}

    /** The connection has ended; {@code cause} is null if it was closed on purpose. */
    default void ended(@Nullable PgException cause) {}
  }

  private static final int RESTING_BUFFER = 16 * 1024;
  private static final int UPLOAD_BUFFER = 512 * 1024;

  /** How long to wait for the server's last words after Terminate or a failed write. */
  private static final Duration LINGER = Duration.ofSeconds(1);

  private final Backend backend;
  private final Listener listener;
  private final Traffic traffic;
  private final Canceller canceller;
  private final SessionParameters parameters;
  private final StatementNames statements;
  private final Thread reader;
  private final Thread writer;
  private volatile @Nullable Thread cancelling;
  private volatile boolean closing;

  /**
   * Creates an engine.
   *
   * @param pipelines false behind a pooler, which may switch backends at each Sync, and so in the
   *     middle of the next request
   */
  public Engine(Backend backend, Duration cancelTimeout, boolean pipelines, Listener listener) {
    this.backend = backend;
    this.listener = listener;
    this.parameters = new SessionParameters(backend.parameters());
    this.traffic = new Traffic(pipelines, this::startCancelling);
    this.statements = new StatementNames();
    this.canceller = new Canceller(backend, traffic, cancelTimeout, this::fail);
    this.reader = thread("reader", this::readLoop);
    this.writer = thread("writer", this::writeLoop);
  }

  public void start() {
    reader.start();
    writer.start();
  }

  /** Returns the line that everybody shares. */
  public Line line() {
    return traffic.root();
  }

  public SessionParameters parameters() {
    return parameters;
  }

  public StatementNames statements() {
    return statements;
  }

  public TransactionStatus status() {
    return traffic.status();
  }

  public int processId() {
    return backend.processId();
  }

  public boolean isOpen() {
    return traffic.refusal() == null;
  }

  public Pace pace() {
    return traffic.pace;
  }

  /** Whether a new exchange would be the server's only work. */
  public boolean isQuiet() {
    return !traffic.pace.isBusy() && !traffic.isCancelling();
  }

  /** Waits until the connection has ended, for whatever reason. */
  public void awaitEnd(Deadline deadline) {
    deadline.join(reader);
  }

  /**
   * Gives up on an exchange: it is dropped if unsent, and otherwise cancelled once that is safe.
   *
   * @return whether the server is working on it right now, so that its end may be near
   */
  public boolean abandon(Exchange exchange) {
    traffic.abandon(exchange);
    return exchange.equals(traffic.head());
  }

  /** Refuses new work, lets queued work finish until the deadline, and disconnects. */
  public void close(Deadline deadline) {
    PgException closed = new PgException("08003", "the connection is closed");
    closing = true;
    traffic.drain(closed);
    if (join(writer, deadline)) {
      join(reader, Deadline.after(LINGER));
    }
    boolean busy = traffic.head() != null;
    if (fail(closed) && busy) {
      canceller.cancelOnce(LINGER); // or the server would work on for nobody
    }
    for (Thread thread : Arrays.asList(cancelling, reader, writer)) {
      if (thread != null) {
        thread.interrupt();
        join(thread, Deadline.after(LINGER));
      }
    }
  }

  /** Drops the connection at once and ends every exchange. Returns false if it was dead. */
  public boolean fail(PgException cause) {
    if (!traffic.fail(cause)) {
      return false;
    }
    backend.transport().close();
    listener.ended(closing ? null : cause);
    return true;
  }

  private void writeLoop() {
    Buffer out = new Buffer(RESTING_BUFFER, Integer.MAX_VALUE - 16);
    List<Exchange> taken = new ArrayList<>();
    try {
      while (traffic.take(taken)) {
        writeAll(taken, out);
        boolean uploading = taken.getLast().continues();
        taken.clear();
        backend.transport().write(out.array(), 0, out.size());
        out.clear(uploading ? UPLOAD_BUFFER : RESTING_BUFFER);
      }
      Frontend.terminate(out);
      backend.transport().write(out.array(), 0, out.size());
    } catch (IOException broken) {
      join(reader, Deadline.after(LINGER)); // it may yet read answers, and the true reason
      fail(lost(broken));
    } catch (RuntimeException | Error fault) {
      fail(lost(fault));
    }
  }

  private void writeAll(List<Exchange> exchanges, Buffer out) {
    for (int i = 0; i < exchanges.size(); i++) {
      Exchange exchange = exchanges.get(i);
      if (exchange instanceof ExtendedExchange && (i == 0 || !exchanges.get(i - 1).syncless)) {
        statements.closeRetired(out);
      }
      exchange.write(out);
      exchange.written = true;
    }
  }

  private void readLoop() {
    Framer framer = backend.framer();
    try {
      while (true) {
        dispatchAll(framer);
        starve();
        int count = backend.transport().read(framer.space());
        if (count < 0) {
          throw new EOFException("the server closed the connection");
        }
        framer.filled(count);
      }
    } catch (PgException fatal) {
      fail(fatal);
    } catch (IOException | RuntimeException | Error fault) {
      fail(lost(fault));
    }
  }

  private void starve() {
    Exchange head = traffic.head();
    if (head != null && head.written) {
      head.starved();
    }
  }

  private void dispatchAll(Framer framer) {
    for (BackendMessage message = framer.next(); message != null; message = framer.next()) {
      switch (message) {
        case ReadyForQuery ready -> {
          Exchange head = head(message);
          head.ready(ready.status());
          if (ready.status() == TransactionStatus.IDLE && parameters.settleSearchPath()) {
            listener.searchPathChanged();
          }
          traffic.answered(head, ready.status());
        }
        case ErrorResponse response -> error(response.error());
        case NoticeResponse response -> listener.notice(response.notice());
        case NotificationResponse response -> listener.notification(response.notification());
        case ParameterStatus status ->
            parameters.update(status.name(), status.value()).ifPresent(listener::parameterChanged);
        default -> {
          Exchange head = head(message);
          head.accept(message);
          if (head.syncless && head.isComplete()) {
            traffic.answered(head, traffic.status());
          }
        }
      }
    }
  }

  private void error(ServerMessage error) {
    Exchange head = traffic.head();
    if (head == null || !head.written || !error.severity().equals("ERROR")) {
      throw new PgServerException(error, null, -1);
    }
    listener.error(error);
    head.reject(error);
  }

  private Exchange head(BackendMessage message) {
    Exchange head = traffic.head();
    if (head == null || !head.written) {
      throw ProtocolException.unexpected(message, "unasked");
    }
    return head;
  }

  /** Poolers report why they hang up as a plain error, so that is the better reason if present. */
  private PgException lost(Throwable fault) {
    Exchange head = traffic.head();
    ServerMessage lastWords = head == null ? null : head.error();
    if (lastWords != null && lastWords.sqlState().startsWith("08")) {
      return new PgServerException(lastWords, null, -1);
    }
    String reason = fault instanceof EOFException ? fault.getMessage() : fault.toString();
    return new PgException(
        "08006", "the connection to " + backend.address() + " was lost: " + reason, fault);
  }

  private void startCancelling() {
    Thread thread = thread("canceller", canceller::cancelAll);
    cancelling = thread;
    thread.start();
  }

  private Thread thread(String role, Runnable work) {
    return Thread.ofVirtual()
        .name("pgwire-" + role + "-" + backend.processId())
        .inheritInheritableThreadLocals(false)
        .unstarted(work);
  }

  private static boolean join(Thread thread, Deadline deadline) {
    return deadline.awaitUninterruptibly((nanos, unit) -> thread.join(Duration.ofNanos(nanos)));
  }
}
