package io.pgwire.impl.engine;

import static java.util.Objects.requireNonNull;

import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.ServerMessage;
import io.pgwire.TransactionStatus;
import io.pgwire.impl.jit.NotInlined;
import io.pgwire.impl.startup.Backend;
import io.pgwire.impl.transport.Readiness;
import java.io.EOFException;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Drives one connection. Whoever has the {@link SocketTurn} moves bytes with the {@link Wire}: a
 * caller whose call is alone, or else the connection's own thread. The socket never blocks, so an
 * interrupt cannot close it.
 *
 * <p>Callers and that thread meet in the {@link ExchangeQueue}, under its lock. Outside it they
 * share only {@link SessionParameters} and {@link StatementNames}, which are thread-safe, and what
 * an exchange carries from one to the other. The caches and the pool hear of events through the
 * {@link EngineListener}.
 */
public final class Engine {
  /** The limit of Linux. A pooler makes up a random number. */
  private static final int GREATEST_PROCESS_ID = 1 << 22;

  /** A caller leaves a longer answer to the thread, and decodes its rows meanwhile. */
  private static final int SMALL_ANSWER = 16 * 1024;

  /**
   * How long a caller waits on the socket if it keeps a carrier there, or has a deadline to watch.
   */
  private static final Duration CALLERS_WAIT = Duration.ofMillis(5);

  /** How long to wait for the server's last messages after Terminate or a failed write. */
  private static final Duration LINGER = Duration.ofSeconds(1);

  private final Backend backend;
  private final EngineListener listener;
  private final IoThreads threads;
  private final Clock clock;
  private final ExchangeQueue queue;
  private final Wire wire;
  private volatile @Nullable Readiness readiness;
  private final AnswerSpin spin = new AnswerSpin();
  private final Canceller canceller;
  private final SessionParameters parameters;
  private final StatementNames statementNames;
  private final Thread thread;
  private volatile @Nullable Thread cancelling;

  /** The clock's thread, if it ends with this connection. */
  private volatile @Nullable Thread lastClock;

  private volatile boolean closing;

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
      Clock clock,
      ServerHabits habits,
      EngineListener listener) {
    this.backend = backend;
    this.listener = listener;
    this.threads = threads;
    this.clock = clock;
    this.parameters = new SessionParameters(backend.parameters());
    this.statementNames = new StatementNames(habits);
    if (Integer.compareUnsigned(backend.processId(), GREATEST_PROCESS_ID) > 0) {
      statementNames.noteAPooler();
    }
    this.thread = thread("io", this::run);
    this.queue =
        new ExchangeQueue(
            pipelining,
            statementNames.fence,
            cancelTimeout,
            habits,
            this::startCancelling,
            own -> new SocketTurn(own, clock, thread, () -> readiness().wake()));
    this.wire = new Wire(backend, queue, parameters, statementNames, listener);
    this.canceller = new Canceller(backend, queue, cancelTimeout, this::fail);
  }

  /** Starts the connection's thread. If that fails, the connection has ended. */
  public void start() {
    try {
      readiness = backend.transport().stopBlocking();
    } catch (IOException noDescriptor) {
      PgException cause = lost(noDescriptor);
      fail(cause);
      throw cause;
    }
    clock.retain();
    thread.start();
  }

  private Readiness readiness() {
    return requireNonNull(readiness);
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

  /** Whether a new exchange would be the server's only work. */
  public boolean isQuiet() {
    return !queue.stallDetector.isBusy() && !queue.isCancelling();
  }

  /** Says whether notifications are expected, which must then be read the moment they come. */
  public void setListening(boolean listening) {
    queue.turn.setListening(listening);
  }

  /** Waits until the connection has ended, for whatever reason. */
  public void awaitEnd(Deadline deadline) {
    deadline.join(thread);
  }

  /**
   * Gives up on an exchange: it is dropped if unsent, and otherwise cancelled once that is safe.
   *
   * @return whether its end may be near, as it is running or being cancelled
   */
  public boolean abandon(Exchange exchange) {
    queue.cancellation.abandon(exchange);
    return exchange.equals(queue.head()) || queue.isCancelling();
  }

  public void abandonAll(TransactionBlock block) {
    queue.cancellation.abandonAll(block);
  }

  /** Refuses new work, lets queued work finish until the deadline, and disconnects. */
  public void close(Deadline deadline) {
    PgException closed = new PgException("08003", "the connection is closed");
    closing = true;
    queue.drain(closed);
    if (!join(thread, deadline) && queue.head() == null) {
      join(thread, Deadline.after(LINGER));
    }
    boolean busy = queue.head() != null;
    if (fail(closed) && busy) {
      canceller.cancelOnce(LINGER); // or the server would work on for nobody
    }
    end(cancelling);
    end(thread);
    end(lastClock);
  }

  private static void end(@Nullable Thread thread) {
    if (thread != null) {
      thread.interrupt();
      join(thread, Deadline.after(LINGER));
    }
  }

  /** Drops the connection at once and ends every exchange. Returns false if it was dead. */
  public boolean fail(PgException cause) {
    if (!queue.fail(cause)) {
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

  /**
   * Sends a caller's exchange and reads its answer on the caller's own thread, if it is alone.
   * Whatever is left when this returns goes on on the connection's thread.
   */
  @NotInlined
  public void tryToRun(Exchange own, Deadline deadline) {
    if (!own.awaitedAtOnce || !queue.turn.tryTake(own, mustKeepCarrier())) {
      return;
    }
    boolean maySpin = AnswerSpin.enter();
    try {
      long before = wire.received();
      wire.send();
      while (!own.hasEnded()
          && wire.received() - before < SMALL_ANSWER
          && receiveAsCaller(own, deadline, maySpin && wire.received() == before)) {}
    } catch (IOException | RuntimeException | Error fault) {
      failFor(fault);
    } finally {
      AnswerSpin.leave();
      queue.turn.leave(own, !wire.hasUnsent() && !wire.mayHaveInput() && wire.failedWrite == null);
    }
  }

  /**
   * With platform threads, a connection must go on though no carrier is free. So no caller may park
   * with its turn.
   */
  private boolean mustKeepCarrier() {
    return threads == IoThreads.PLATFORM && Thread.currentThread().isVirtual();
  }

  /** Waits for input and handles it. Returns false if the caller is to leave that to the thread. */
  private boolean receiveAsCaller(Exchange own, Deadline deadline, boolean maySpin)
      throws IOException {
    Thread caller = Thread.currentThread();
    if (own.state() != Exchange.State.SENT
        || wire.hasUnsent()
        || wire.failedWrite != null
        || queue.turn.isRecalled()
        || caller.isInterrupted()
        || deadline.nanosLeft() < CALLERS_WAIT.toNanos()) {
      return false;
    }
    if (maySpin && spin.await(wire)) {
      return true;
    }
    boolean holdsCarrier = Readiness.wouldHoldCarrier(caller);
    if ((holdsCarrier || wire.mayHaveInput()) && wire.receive()) {
      return true;
    }
    if (mustKeepCarrier() && !holdsCarrier) {
      return false;
    }
    boolean timed = holdsCarrier || deadline.nanosLeft() <= Clock.SURE_TO_RECALL;
    readiness().await(false, timed ? CALLERS_WAIT.toMillis() : 0);
    return wire.receive() || !timed;
  }

  /** Whatever ends the thread ends the connection, so that nobody waits for it. */
  private void run() {
    try (Readiness own = readiness()) {
      try {
        wire.dispatchAll();
        serve();
      } catch (IOException | RuntimeException | Error fault) {
        failFor(fault);
      }
    } catch (IOException notClosed) {
      System.getLogger("io.pgwire").log(Level.DEBUG, "closing a selector failed", notClosed);
    } finally {
      lastClock = clock.release();
    }
  }

  private void serve() throws IOException {
    while (wire.failedWrite == null) {
      switch (queue.turn.next(wire.hasUnsent())) {
        case SEND -> {
          boolean reads = queue.head() != null; // or a long upload would not hear of its failure
          wire.send();
          if (reads) {
            wire.receive();
          }
        }
        case AWAIT_SOCKET -> {
          if (!wire.mayHaveInput()) {
            awaitSocket();
          }
          wire.receive();
          wire.flush();
        }
        case REST -> queue.turn.awaitOwn();
        case TERMINATE -> {
          wire.terminate();
          linger();
          throw new EOFException("the server did not close the connection");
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
    }
    linger();
    throw wire.failedWrite;
  }

  private void awaitSocket() throws IOException {
    if (Readiness.wouldHoldCarrier(thread)) {
      readiness().park(wire.hasUnsent());
    } else {
      readiness().await(wire.hasUnsent(), 0);
    }
  }

  /** Reads the server's last messages, which end with an exception when it closes the socket. */
  private void linger() throws IOException {
    Deadline end = Deadline.after(LINGER);
    while (!end.hasPassed() && !thread.isInterrupted()) {
      if (wire.receive()) {
        continue;
      }
      if (Readiness.wouldHoldCarrier(thread)) {
        LockSupport.parkNanos(this, TimeUnit.MILLISECONDS.toNanos(1));
      } else {
        readiness().await(false, 1 + TimeUnit.NANOSECONDS.toMillis(Math.max(0, end.nanosLeft())));
      }
    }
  }

  private void failFor(Throwable fault) {
    try {
      fail(
          fault instanceof PgException fatal
              ? fatal
              : fault instanceof OutOfMemoryError ? outOfMemory : lost(fault));
    } catch (OutOfMemoryError full) {
      fail(outOfMemory);
    }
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
    Thread started =
        thread(
            "canceller",
            () -> {
              try {
                canceller.cancelAll();
              } catch (Error fault) {
                failFor(fault);
              }
            });
    cancelling = started;
    started.start();
  }

  private Thread thread(String role, Runnable work) {
    return threads.unstarted(role + "-" + backend.processId(), work);
  }

  private static boolean join(Thread thread, Deadline deadline) {
    return deadline.awaitUninterruptibly((nanos, unit) -> thread.join(Duration.ofNanos(nanos)));
  }
}
