package io.pgwire.changes;

import static java.util.Objects.requireNonNull;

import io.pgwire.PgConfig;
import io.pgwire.PgException;
import io.pgwire.PgTimeoutException;
import io.pgwire.SqlState;
import io.pgwire.changes.StreamSpec.Flag;
import io.pgwire.config.OptionTable;
import io.pgwire.impl.client.Backoff;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.observe.Log;
import io.pgwire.impl.protocol.BackendMessage;
import io.pgwire.impl.protocol.BackendMessage.CommandComplete;
import io.pgwire.impl.protocol.BackendMessage.CopyData;
import io.pgwire.impl.protocol.BackendMessage.ErrorResponse;
import io.pgwire.impl.protocol.BackendMessage.NoticeResponse;
import io.pgwire.impl.protocol.BackendMessage.ParameterStatus;
import io.pgwire.impl.protocol.ProtocolException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The thread of one stream. It connects, has the {@link SlotKeeper} find where to go on, decodes
 * what arrives into the {@link EventQueue}, and starts again when the connection is lost. Each
 * connection also has a {@link Watchdog}, and while it streams a {@link StatusSender}.
 *
 * <p>Callers use {@link #open}, {@link #isConnected} and {@link #close}; all else runs on its own
 * thread.
 */
final class Receiver {
  private static final Duration LONGEST_STATUS_INTERVAL = Duration.ofSeconds(5);
  private static final Duration CANCEL_INTERVAL = Duration.ofMillis(50);

  /** After so long, an open that is still waiting says why. */
  private static final Duration SLOW_OPEN = Duration.ofSeconds(5);

  /** With pauses of up to 2 s, an outage is logged about once a minute. */
  private static final int FAILURES_PER_WARNING = 40;

  private final StreamSpec spec;
  private final Server server;
  private final EventQueue events;
  private final Figures figures = new Figures();
  private final RequiredTables tables;
  private final SlotKeeper slot;
  private final Thread thread;
  private final CompletableFuture<Boolean> opened = new CompletableFuture<>();
  private volatile @Nullable PgException contention;

  /** Has a second caller of close wait for the first. */
  private final ReentrantLock closing = new ReentrantLock();

  private boolean closed;

  private volatile @Nullable ServerConnection connection;
  private volatile boolean connected;

  /** Counts the failures since a connection last brought progress. */
  private int failures;

  Receiver(StreamSpec spec, EventQueue events) {
    this.spec = spec;
    this.server = new Server(spec);
    this.tables = new RequiredTables(spec);
    this.events = events;
    this.slot = new SlotKeeper(spec, server, events, figures, this::becomeConnected);
    this.thread = server.threads().unstarted("changes", this::run);
  }

  /** Starts the thread, and waits until the stream runs. */
  void open() {
    Deadline deadline = Deadline.after(spec.option(OptionTable.QUERY_TIMEOUT));
    thread.start();
    try {
      if (!awaitOpen(deadline.earlier(Deadline.after(SLOW_OPEN))) && !deadline.hasPassed()) {
        Log.warn(
            "the change stream of %s has not opened yet: %s"
                .formatted(spec.publications(), delay()));
      }
      if (!awaitOpen(deadline)) {
        close();
        throw new PgTimeoutException(
            "the change stream did not open within " + deadline + "; " + delay(),
            false,
            contention);
      }

    } catch (ExecutionException e) {
      throw Errors.forCaller(requireNonNull(e.getCause()));

    } catch (InterruptedException e) {
      close();
      Thread.currentThread().interrupt();
      throw new PgException(
          SqlState.QUERY_CANCELED, "interrupted while opening a change stream", e);
    }
  }

  private boolean awaitOpen(Deadline deadline) throws ExecutionException, InterruptedException {
    try {
      return opened.get(deadline.nanosLeft(), TimeUnit.NANOSECONDS);
    } catch (TimeoutException late) {
      return false;
    }
  }

  private String delay() {
    PgException cause = contention;
    return cause == null ? slot.creationWaitsFor() : String.valueOf(cause.getMessage());
  }

  boolean hasCreatedSlot() {
    return slot.hasCreatedSlot();
  }

  ChangeStats stats() {
    return figures.stats(events.place(), slot.progress());
  }

  boolean isConnected() {
    return connected && !events.isClosed();
  }

  void close() {
    boolean wasRunning = isConnected();
    events.close();
    closing.lock();
    boolean interrupted = Thread.interrupted();
    try {
      if (!closed && stop(Deadline.after(spec.option(OptionTable.CLOSE_TIMEOUT)))) {
        if (wasRunning && spec.slot() != null && !tables.isEmpty()) {
          tables.checkAtClose(server);
        }
        slot.finish();
      }
    } catch (PgException failure) {
      Log.warn("the last acknowledged changes will come again: " + failure.getMessage());
    } finally {
      closed = true;
      closing.unlock();
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  /**
   * Returns whether the thread has ended in time. A cancel does nothing between two commands, so it
   * is repeated.
   */
  private boolean stop(Deadline deadline) {
    while (!Deadline.after(CANCEL_INTERVAL).join(thread)) {
      ServerConnection current = connection;
      if (deadline.hasPassed() || Thread.currentThread().isInterrupted()) {
        if (current != null) {
          current.abort("the stream was closed");
        }
        thread.interrupt();
        return false;
      } else if (current == null) {
        thread.interrupt(); // it is connecting
      } else if (current.isRunningCommand() && slot.mayWaitForLocks()) {
        current.cancel(spec.option(OptionTable.CANCEL_TIMEOUT));
      }
    }
    return true;
  }

  private void run() {
    try {
      Deadline patience = Deadline.after(spec.option(OptionTable.CONNECT_TIMEOUT));
      while (!events.isClosed()) {
        try {
          connectAndReceive();
        } catch (PgException failure) {
          events.rewind(spec.slot() != null);
          slot.afterRewind();
          if (opened.isDone()) {
            awaitReconnect(failure);
          } else if (spec.has(Flag.WAIT_FOR_SLOT)
              ? isTransient(failure)
              : Errors.isContention(failure) && !patience.hasPassed()) {
            contention = failure;
            slot.startOver();

            events.awaitClose(Backoff.RECONNECT.after(++failures));
          } else {
            throw failure;
          }
        }
      }

    } catch (Throwable failure) {
      events.pauseWhen(() -> false);
      events.fail(failure);
      opened.completeExceptionally(failure);
    }
  }

  private void awaitReconnect(PgException failure) throws InterruptedException {
    if (events.isClosed() || !isTransient(failure)) {
      throw failure;
    }
    if (failures++ % FAILURES_PER_WARNING == 0) {
      Log.warn(
          "the change stream of %s is reconnecting: %s"
              .formatted(spec.publications(), failure.getMessage()));
    }
    events.awaitClose(Backoff.RECONNECT.after(failures));
  }

  /** A supplier that has failed, or whose secret was refused, may do better the next time. */
  private boolean isTransient(PgException failure) {
    PgConfig config = spec.config();
    boolean supplied =
        config.passwordSupplier().isPresent()
            || config.credentialsSupplier().isPresent()
            || config.oauthTokenSupplier().isPresent();
    return Errors.isTransient(failure) || (supplied && failure.sqlState().startsWith("28"));
  }

  /** Returns if the stream is closed, or must move to another slot. */
  private void connectAndReceive() throws InterruptedException {
    try (ServerConnection current = server.connectForReplication();
        SideConnection side = new SideConnection(server, current)) {
      connection = current;
      events.pauseWhen(current::isAborted);
      current.onAbort(events::wake);
      Duration interval = server.promptly(current, this::setUp);
      BooleanSupplier isBehind = () -> connected && stats().timeBehind().compareTo(interval) > 0;
      Thread watchdog =
          server
              .threads()
              .start(
                  "changes-watchdog",
                  new Watchdog(current, side, events, tables, figures, isBehind, interval));
      try {
        requireFit(current);
        ColumnTypes types =
            new ColumnTypes(spec.config(), new TypeLookups(side, current.majorVersion()));
        stream(current, slot.start(current, types), types, interval);
      } catch (PgException failure) {
        current.abort(failure); // at once, as tidying up may take a while
        if (connected && isTransient(failure)) {
          figures.lost();
        }
        throw failure;
      } finally {
        watchdog.interrupt();
      }
    } finally {
      connection = null;
      connected = false;
    }
  }

  private void requireFit(ServerConnection current) {
    tables.check(current);
    ServerChecks.requireFitFor(spec, current);
    if (!opened.isDone() && failures == 0) {
      ServerChecks.warnIfSynchronousStandby(current);
    }
  }

  /** Returns how often the server must hear from the client. */
  private Duration setUp(ServerConnection connection) {
    ServerChecks.requireLogicalDecoding(connection);
    connection.configure();
    figures.setClock(connection.now());
    long timeout =
        connection
            .query(
                "select setting::int8 from pg_catalog.pg_settings where name = 'wal_sender_timeout'")
            .getFirst()
            .getLong(0);
    long longest = LONGEST_STATUS_INTERVAL.toMillis();
    return Duration.ofMillis(timeout == 0 ? longest : Math.clamp(timeout / 3, 1, longest));
  }

  private void becomeConnected() {
    connected = true;
    figures.connected();
    opened.complete(true);
  }

  private void stream(
      ServerConnection current, Progress progress, ColumnTypes types, Duration interval)
      throws InterruptedException {
    becomeConnected();
    long start = progress.received();
    Thread sender =
        server
            .threads()
            .start("changes-status", new StatusSender(current, progress, events, interval));
    try {
      receive(current, new PgOutputDecoder(types, progress, events::add), interval);
      if (events.isClosed()) {
        current.awaitHangUp();
      }
    } finally {
      sender.interrupt();
      sender.join(); // before this thread writes again

      failures = progress.received() > start ? 0 : failures;
    }
  }

  private void receive(ServerConnection current, PgOutputDecoder decoder, Duration interval) {
    Deadline idleProgressDue = Deadline.after(interval);
    Runnable flush = events::flush;
    while (!events.isClosed() && (decoder.isInTransaction() || !slot.mustMoveToDurableSlot())) {
      BackendMessage message = current.next(flush);
      switch (message) {
        case CopyData data -> decoder.decode(data.array(), data.offset(), data.length());
        case ErrorResponse response -> throw Errors.of(response.error());
        case NoticeResponse response when Errors.skipsChanges(response.notice()) ->
            throw Errors.of(response.notice());
        case NoticeResponse response -> current.warn(response.notice());
        case ParameterStatus ignored -> {}
        case CommandComplete ignored ->
            throw new PgException("57P01", "the server is shutting down");
        default -> throw ProtocolException.unexpected(message, "in a change stream");
      }
      if (!decoder.isInTransaction() && idleProgressDue.hasPassed()) {
        decoder.showIdleProgress();
        idleProgressDue = Deadline.after(interval);
      }
    }
  }
}
