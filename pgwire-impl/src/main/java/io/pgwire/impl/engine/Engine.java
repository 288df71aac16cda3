package io.pgwire.impl.engine;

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
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Drives one connection: it writes queued {@link Exchange}s to the socket, and feeds each message
 * of the server to the oldest exchange in flight. It handles by itself only the messages that may
 * come at any time, such as notices.
 *
 * <p>It has two threads, the reader and the writer, and {@link IoScheduler} says which of them
 * writes. Callers never touch the socket, since an interrupt would close it under everybody.
 * Callers and the two threads meet in the {@link ExchangeQueue}, under its lock. Outside it they
 * share only {@link SessionParameters} and {@link StatementNames}, which are thread-safe, and what
 * an exchange carries from one to the other. The reader reaches the caches and the pool through the
 * {@link EngineListener}.
 */
public final class Engine {

  /** Any socket takes this much without blocking, so the reader may write it and not read. */
  private static final int SMALL_WRITE = 8 * 1024;

  /** The limit of Linux. A pooler makes up a random number. */
  private static final int GREATEST_PROCESS_ID = 1 << 22;

  private static final int RESTING_BUFFER = 16 * 1024;
  private static final int UPLOAD_BUFFER = 512 * 1024;

  /** How long to wait for the server's last messages after Terminate or a failed write. */
  private static final Duration LINGER = Duration.ofSeconds(1);

  private final Backend backend;
  private final EngineListener listener;
  private final IoThreads threads;
  private final ExchangeQueue queue;
  private final Canceller canceller;
  private final SessionParameters parameters;
  private final StatementNames statementNames;
  private final Thread reader;
  private final Thread writer;
  private volatile @Nullable Thread cancelling;
  private volatile boolean closing;
  private volatile @Nullable IOException failedWrite;

  /** Belongs to whichever of the two threads {@link IoScheduler} has let write. */
  private final Buffer out = new Buffer(RESTING_BUFFER, Integer.MAX_VALUE - 16);

  /** Allocated in advance, since a full heap has no room for it. */
  private final PgException outOfMemory =
      new PgException(
          "53200",
          "the JVM ran out of memory, so the connection was dropped; read a large result with stream()");

  public Engine(
      Backend backend,
      Duration cancelTimeout,
      Pipelining pipelining,
      IoThreads threads,
      AtomicBoolean behindPooler,
      EngineListener listener) {
    this.backend = backend;
    this.listener = listener;
    this.threads = threads;
    this.parameters = new SessionParameters(backend.parameters());
    this.statementNames = new StatementNames(behindPooler);
    if (Integer.compareUnsigned(backend.processId(), GREATEST_PROCESS_ID) > 0) {
      statementNames.noteAPooler();
    }
    this.queue =
        new ExchangeQueue(pipelining, statementNames.fence, cancelTimeout, this::startCancelling);
    this.canceller = new Canceller(backend, queue, cancelTimeout, this::fail);
    this.reader = thread("reader", () -> failOnError(this::readLoop));
    this.writer = thread("writer", () -> failOnError(this::writeLoop));
  }

  public void start() {
    reader.start();
    writer.start();
  }

  /** Returns the lane that all users of the connection share. */
  public Lane rootLane() {
    return queue.root();
  }

  public SessionParameters parameters() {
    return parameters;
  }

  public StatementNames statementNames() {
    return statementNames;
  }

  public TransactionStatus status() {
    return queue.status();
  }

  public int processId() {
    return backend.processId();
  }

  public boolean isOpen() {
    return queue.closeReason() == null;
  }

  /** Whether the oldest answer is so late that nothing more should queue for this connection. */
  public boolean isLate(long now) {
    return queue.stallDetector.isLate(now) || queue.isCancelling();
  }

  /** Returns the {@link System#nanoTime} of the server's last answer, or of the login. */
  public long lastAnswer() {
    return queue.stallDetector.lastAnswer();
  }

  /** Returns the shortest round trip so far, up to 150 ms. */
  public Duration roundTrip() {
    return Duration.ofNanos(queue.stallDetector.roundTrip());
  }

  /** A pool must call this at least once a second; see {@link Deadline#TIMER_HORIZON}. */
  public void remindCallers() {
    queue.remindCallers();
  }

  /** Whether a new exchange would be the server's only work. */
  public boolean isQuiet() {
    return !queue.stallDetector.isBusy() && !queue.isCancelling();
  }

  /** Says whether notifications are expected, which must then be read the moment they come. */
  public void setListening(boolean listening) {
    queue.scheduler.setListening(listening);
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
    queue.abandon(exchange);
    return exchange.equals(queue.head()) || queue.isCancelling();
  }

  public void abandonAll(TransactionBlock block) {
    queue.abandonAll(block);
  }

  /** Refuses new work, lets queued work finish until the deadline, and disconnects. */
  public void close(Deadline deadline) {
    PgException closed = new PgException("08003", "the connection is closed");
    closing = true;
    queue.drain(closed);
    if (join(writer, deadline)) {
      join(reader, Deadline.after(LINGER));
    }
    boolean busy = queue.head() != null;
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
    if (!queue.fail(cause, noneRan)) {
      return false;
    }
    while (true) {
      try {
        backend.transport().close();
        listener.ended(closing ? null : cause);
        return true;
      } catch (OutOfMemoryError stillFull) {
        LockSupport.parkNanos(
            this, 10_000_000); // the callers have been woken, and will free their rows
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
        switch (queue.scheduler.awaitWriterWork(taken)) {
          case WRITE_TAKEN -> uploading = encode(taken);
          case FINISH_WRITE -> uploading = false;
          case TERMINATE -> {
            Frontend.terminate(out);
            backend.transport().write(out.array(), 0, out.size());
            return;
          }
          case GIVE_UP ->
              throw new PgException(
                  "08006",
                  "the connection to %s was dropped, since the server has stopped answering"
                      .formatted(backend.address()));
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
    AnswerSpin spin = new AnswerSpin();
    while (true) {
      dispatchAll(framer);
      notifyInputDrained();
      ByteBuffer space = framer.space(); // before any wait, since it lets go of a large message
      if (queue.scheduler.awaitReaderWork(taken, backend.transport())) {
        // Transactions under load lose more to the spinning than they gain.
        boolean loneCall = taken.size() == 1 && taken.getFirst().onRootLane;
        writeBeforeReading(taken);
        if (loneCall) {
          spin.await(backend.transport());
        }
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
    queue.scheduler.handOver();
  }

  /**
   * Writes exchanges to the buffer, and returns whether the last is an upload with more to come.
   */
  private boolean encode(List<Exchange> taken) {
    for (int i = 0; i < taken.size(); i++) {
      Exchange exchange = taken.get(i);
      if (exchange instanceof ExtendedExchange extended
          && extended.simpleQuery() == null
          && (i == 0 || !taken.get(i - 1).sharesNextSync)) {
        statementNames.writeCloses(out);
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
    queue.scheduler.wrote();
  }

  private void notifyInputDrained() {
    Exchange head = queue.head();
    if (head != null && head.written) {
      head.onInputDrained();
    }
  }

  private void dispatchAll(Framer framer) {
    for (BackendMessage message = framer.next(); message != null; message = framer.next()) {
      switch (message) {
        case ReadyForQuery ready -> {
          Exchange head = head(message);
          head.onReadyForQuery(ready.status());
          if (ready.status() == TransactionStatus.IDLE && parameters.settleSearchPath()) {
            listener.searchPathChanged();
          }
          queue.answered(head, ready.status());
        }
        case ErrorResponse response -> error(response.error());
        case NoticeResponse response -> notice(response.notice());
        case NotificationResponse response -> listener.notification(response.notification());
        case ParameterStatus status ->
            parameters.update(status.name(), status.value()).ifPresent(listener::parameterChanged);
        default -> {
          Exchange head = head(message);
          head.accept(message);
          if (head.sharesNextSync && head.isComplete()) {
            queue.answered(head, head.block == null ? queue.status() : TransactionStatus.ACTIVE);
          }
        }
      }
    }
  }

  /**
   * A cancel that ends the wait for a synchronous standby gives only a warning. It is told by the
   * server's routine, whose name is the same in every language.
   */
  private void notice(ServerMessage notice) {
    Exchange head = queue.head();
    if (head != null
        && notice.severity().equals("WARNING")
        && notice.routine().orElse("").equals("SyncRepWaitForLSN")) {
      head.commitInDoubt = true;
    }
    listener.notice(notice);
  }

  private void error(ServerMessage error) {
    Exchange head = queue.head();
    if (head == null || !head.written || !error.severity().equals("ERROR")) {
      throw new PgServerException(error, null, -1);
    }
    listener.error(error);
    head.reject(error);
  }

  private Exchange head(BackendMessage message) {
    Exchange head = queue.head();
    if (head == null || !head.written) {
      throw ProtocolException.unexpected(message, "unasked");
    }
    return head;
  }

  /** Poolers report why they hang up as a plain error, so that is the better reason if present. */
  private PgException lost(Throwable fault) {
    Exchange head = queue.head();
    ServerMessage lastError = head == null ? null : head.error();
    if (lastError != null && lastError.sqlState().startsWith("08")) {
      return new PgServerException(lastError, null, -1);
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
