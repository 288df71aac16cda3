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
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Drives one connection with two threads, which take {@link Turns}. The reader feeds each message
 * to the oldest exchange in flight, and between answers writes what has queued up. The writer does
 * so while the reader waits for the server. The engine itself handles only the messages that may
 * come at any time.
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

  /** The state with which a pooled call comes back unsent from a connection that has stalled. */
  public static final String STALLED = "08S01";

  /** Any socket takes this much without blocking, so the reader may write it and not read. */
  private static final int SMALL_WRITE = 8 * 1024;

  private static final int RESTING_BUFFER = 16 * 1024;
  private static final int UPLOAD_BUFFER = 512 * 1024;

  /** How long to wait for the server's last words after Terminate or a failed write. */
  private static final Duration LINGER = Duration.ofSeconds(1);

  private final Backend backend;
  private final Listener listener;
  private final IoThreads threads;
  private final Traffic traffic;
  private final Canceller canceller;
  private final SessionParameters parameters;
  private final StatementNames statements;
  private final Thread reader;
  private final Thread writer;
  private volatile @Nullable Thread cancelling;
  private volatile boolean closing;
  private volatile @Nullable IOException failedWrite;

  /** Belongs to the thread whose turn it is to write. */
  private final Buffer out = new Buffer(RESTING_BUFFER, Integer.MAX_VALUE - 16);

  /** Made beforehand, as it cannot be when it is needed. */
  private final PgException outOfMemory =
      new PgException(
          "53200",
          "the JVM ran out of memory, so the connection was dropped; read a large result with stream()");

  public Engine(
      Backend backend,
      Duration cancelTimeout,
      Pipelining pipelining,
      IoThreads threads,
      Listener listener) {
    this.backend = backend;
    this.listener = listener;
    this.threads = threads;
    this.parameters = new SessionParameters(backend.parameters());
    this.statements = new StatementNames();
    this.traffic = new Traffic(pipelining, statements.fence, this::startCancelling);
    this.canceller = new Canceller(backend, traffic, cancelTimeout, this::fail);
    this.reader = thread("reader", () -> failOnError(this::readLoop));
    this.writer = thread("writer", () -> failOnError(this::writeLoop));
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

  /** Says whether notifications are expected, which must then be read the moment they come. */
  public void setListening(boolean listening) {
    traffic.turns.setListening(listening);
  }

  /** Waits until the connection has ended, for whatever reason. */
  public void awaitEnd(Deadline deadline) {
    deadline.join(reader);
  }

  /**
   * Gives up on an exchange: it is dropped if unsent, and otherwise cancelled once that is safe.
   *
   * @return whether its end may be near, as it is running or being cancelled
   */
  public boolean abandon(Exchange exchange) {
    traffic.abandon(exchange);
    return exchange.equals(traffic.head()) || traffic.isCancelling();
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
    // The server ends an idle session only while it waits for a request, and then reads no more.
    boolean noneRan = cause instanceof PgServerException && cause.sqlState().equals("57P05");
    if (!traffic.fail(cause, noneRan)) {
      return false;
    }
    while (true) {
      try {
        backend.transport().close();
        listener.ended(closing ? null : cause);
        return true;
      } catch (OutOfMemoryError stillFull) {
        LockSupport.parkNanos(this, 10_000_000); // the callers have been woken, and are letting go
      }
    }
  }

  private interface Loop {
    void run() throws IOException;
  }

  /** Whatever ends one of the threads ends the connection, so that nobody waits for it. */
  private void failOnError(Loop loop) {
    try {
      try {
        loop.run();
      } catch (PgException fatal) {
        fail(fatal);
      } catch (IOException | RuntimeException | Error fault) {
        fail(fault instanceof OutOfMemoryError ? outOfMemory : lost(fault));
      }
    } catch (OutOfMemoryError full) {
      fail(outOfMemory);
    }
  }

  private void writeLoop() throws IOException {
    List<Exchange> taken = new ArrayList<>();
    boolean uploading = false;
    try {
      while (true) {
        switch (traffic.turns.awaitWritersTurn(taken)) {
          case WRITE_TAKEN -> uploading = encode(taken);
          case FINISH_WRITE -> uploading = false;
          case TERMINATE -> {
            Frontend.terminate(out);
            backend.transport().write(out.array(), 0, out.size());
            return;
          }
          case STOP -> {
            return;
          }
        }
        IOException failed = failedWrite;
        if (failed != null) {
          throw failed;
        }
        flush(uploading);
      }
    } catch (IOException broken) {
      join(reader, Deadline.after(LINGER)); // it may yet read answers, and the true reason
      throw broken;
    }
  }

  private void readLoop() throws IOException {
    Framer framer = backend.framer();
    List<Exchange> taken = new ArrayList<>();
    while (true) {
      dispatchAll(framer);
      starve();
      ByteBuffer space = framer.space(); // before any wait, since it lets go of a large message
      if (traffic.turns.awaitReadersTurn(taken, backend.transport())) {
        writeBeforeReading(taken);
      }
      int count = backend.transport().read(space);
      if (count < 0) {
        throw new EOFException("the server closed the connection");
      }
      framer.filled(count);
    }
  }

  private void writeBeforeReading(List<Exchange> taken) {
    boolean uploading = encode(taken);
    try {
      if (out.size() <= SMALL_WRITE) {
        flush(uploading);
        return;
      }
    } catch (IOException broken) {
      failedWrite = broken;
    }
    traffic.turns.handOver();
  }

  /** Moves exchanges to the buffer, and returns whether the last is sure to be continued. */
  private boolean encode(List<Exchange> taken) {
    for (int i = 0; i < taken.size(); i++) {
      Exchange exchange = taken.get(i);
      if (exchange instanceof ExtendedExchange && (i == 0 || !taken.get(i - 1).syncless)) {
        statements.closeRetired(out);
      }
      exchange.write(out);
      exchange.written = true;
    }
    boolean uploading = taken.getLast().continues();
    taken.clear();
    return uploading;
  }

  private void flush(boolean uploading) throws IOException {
    backend.transport().write(out.array(), 0, out.size());
    out.clear(uploading ? UPLOAD_BUFFER : RESTING_BUFFER);
    traffic.turns.wrote();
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
        case NoticeResponse response -> notice(response.notice());
        case NotificationResponse response -> listener.notification(response.notification());
        case ParameterStatus status ->
            parameters.update(status.name(), status.value()).ifPresent(listener::parameterChanged);
        default -> {
          Exchange head = head(message);
          head.accept(message);
          if (head.syncless && head.isComplete()) {
            traffic.answered(
                head, head.block == null ? traffic.status() : TransactionStatus.ACTIVE);
          }
        }
      }
    }
  }

  /** The routine's name is the same in every language. Anybody may have sent the cancel. */
  private void notice(ServerMessage notice) {
    Exchange head = traffic.head();
    if (head != null
        && notice.severity().equals("WARNING")
        && notice.routine().orElse("").equals("SyncRepWaitForLSN")) {
      head.commitInDoubt = true;
    }
    listener.notice(notice);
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
    Thread thread = thread("canceller", () -> failOnError(canceller::cancelAll));
    cancelling = thread;
    thread.start();
  }

  private Thread thread(String role, Runnable work) {
    return threads.unstarted(role + "-" + backend.processId(), work);
  }

  private static boolean join(Thread thread, Deadline deadline) {
    return deadline.awaitUninterruptibly((nanos, unit) -> thread.join(Duration.ofNanos(nanos)));
  }
}
