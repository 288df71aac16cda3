package io.pgwire.impl.pool;

import io.pgwire.LockedWork;
import io.pgwire.PgConnection;
import io.pgwire.PgException;
import io.pgwire.PgNotSentException;
import io.pgwire.PgOutcomeUnknownException;
import io.pgwire.PgServerException;
import io.pgwire.PgTimeoutException;
import io.pgwire.impl.client.ConnectionHandle;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.connection.PhysicalConnection;
import io.pgwire.impl.engine.BargingLock;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.exchange.Commands;
import io.pgwire.impl.query.QueryExecution;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import org.jspecify.annotations.Nullable;

/**
 * One call of {@code withLock}: a borrowed connection, its session's lock, and a thread that checks
 * on both. The reset of the connection frees the lock, whatever else has gone wrong.
 */
final class AdvisoryLock implements AutoCloseable {

  private static final Duration CHECK_PERIOD = Duration.ofSeconds(1);

  /** Has the server free the lock of a vanished client after a minute, and not after two hours. */
  private static final List<String> KEEPALIVES =
      List.of(
          "set tcp_keepalives_idle = 30",
          "set tcp_keepalives_interval = 10",
          "set tcp_keepalives_count = 3");

  /** Gives NULL through a pooler, which makes up the process id. */
  private static final String TRY_LOCK =
      "select case when pg_catalog.pg_backend_pid() = ($1::int8[])[1] then pg_catalog.pg_try_advisory_lock(($1::int8[])[2]) end";

  private static final String UNLOCK = "select pg_catalog.pg_advisory_unlock($1::int8)";
  private static final String IS_HELD =
      """
      select exists (select from pg_catalog.pg_locks where locktype = 'advisory' and granted and objsubid = 1
        and mode = 'ExclusiveLock' and pid = ($1::int8[])[1] and (classid::int8 << 32 | objid::int8) = ($1::int8[])[2])""";

  private final long key;
  private final PoolEntry entry;
  private final ConnectionFactory factory;
  private final ConnectionAccess access;
  private final PgConnection handle;
  private final Thread worker = Thread.currentThread();

  // The lock keeps an interrupt from arriving after the work has ended.
  private final BargingLock ending = new BargingLock();
  private final CountDownLatch ended = new CountDownLatch(1);
  private @Nullable PgException loss;

  /** Only the checking thread uses it. */
  private @Nullable PhysicalConnection beside;

  private AdvisoryLock(long key, PoolEntry entry, ConnectionFactory factory) {
    this.key = key;
    this.entry = entry;
    this.factory = factory;
    this.access =
        entry.access.lend(entry.claim, Deadline.after(factory.poolSettings().healthCheckTimeout()));
    this.handle = ConnectionHandle.lend(access, factory::openExtra, () -> {});
  }

  /**
   * Tries once on a claimed entry, which the result gives back when it is closed. Waiting in the
   * server would hold a connection, and hold back vacuum with the statement's snapshot.
   */
  static Optional<AdvisoryLock> tryOn(PoolEntry entry, long key, ConnectionFactory factory) {
    if (factory.settings().pgbouncer()) {
      throw behindPooler();
    }
    ConnectionAccess session = entry.connection.accessForUser();
    long[] lock = {entry.connection.processId(), key};
    Deadline limit = Deadline.after(factory.poolSettings().healthCheckTimeout());
    try {
      Boolean taken =
          QueryExecution.select(session, TRY_LOCK, lock, limit).getFirst().get(0, Boolean.class);
      if (Boolean.TRUE.equals(taken)) {
        session.run(new Commands(KEEPALIVES), null, limit);
        return Optional.of(new AdvisoryLock(key, entry, factory));
      }
      entry.connection.markClean();
      if (taken == null) {
        throw behindPooler();
      }
    } catch (PgTimeoutException | PgOutcomeUnknownException unanswered) {
      entry.connection.drop(
          new PgException("08006", "the connection did not answer in time", unanswered));
    } catch (PgNotSentException unsent) {
      if (entry.connection.isOpen() && !Thread.currentThread().isInterrupted()) {
        throw unsent;
      }
    }
    entry.retireIfDead();
    entry.giveBack();
    return Optional.empty();
  }

  private static PgException behindPooler() {
    return new PgNotSentException(
        "0A000",
        "a pooler may give the lock's session to others; use withLock on a pool that goes straight to the server",
        null);
  }

  <T extends @Nullable Object, E extends Exception> T run(LockedWork<T, E> work) throws E {
    factory.settings().threads().start("pool-lock", this::keepChecking);
    T result;
    try {
      result = work.run(handle);
    } catch (Throwable failure) {
      if (!release() && !(failure instanceof Error) && !entry.connection.isOpen()) {
        throw lost(failure);
      }
      throw failure;
    }
    if (!release()) {
      throw lost(loss);
    }
    return result;
  }

  /** Returns whether the lock was held to the end. Keeps any interrupt but our own. */
  private boolean release() {
    ending.lock();
    try {
      ended.countDown();
    } finally {
      ending.unlock();
    }
    if (loss != null) {
      Thread.interrupted();
      return false;
    }
    // On another thread, which no interrupt reaches.
    return CompletableFuture.supplyAsync(
            this::unlock, task -> factory.settings().threads().start("pool-lock", task))
        .join();
  }

  private boolean unlock() {
    // Closing drops a connection with a transaction or a stream left open.
    boolean heldUntilDropped = access.isClaimed() && entry.connection.isOpen();
    handle.close();
    try {
      return heldUntilDropped || ask(entry.connection.accessForUser(), UNLOCK, key, closeLimit());
    } catch (PgException unanswered) {
      return false;
    }
  }

  private Deadline closeLimit() {
    return Deadline.after(factory.settings().closeTimeout());
  }

  private void keepChecking() {
    try {
      while (!Deadline.after(CHECK_PERIOD).await(ended::await)) {
        if (!isHeld()) {
          stopWork(new PgException("08006", "the session no longer has its advisory lock"));
          return;
        }
      }
    } catch (RuntimeException | Error unconfirmed) {
      stopWork(
          new PgException(
              "08006", "the server did not confirm the advisory lock in time", unconfirmed));
    } finally {
      if (beside != null) {
        beside.close();
      }
    }
  }

  /**
   * Asks on the lock's own connection, which also keeps that alive, unless the work has it busy.
   */
  private boolean isHeld() {
    if (!entry.connection.isOpen()) {
      return false;
    }
    if (entry.connection.isQuiet() && !access.isClaimed()) {
      try {
        return isHeld(access);
      } catch (PgException perhapsBehindTheWork) {
        // The other connection will tell.
      }
    }
    try {
      if (beside == null || !beside.isOpen()) {
        beside = factory.openBeside(entry.backend);
      }
      return isHeld(beside.accessForUser());
    } catch (PgServerException refused) {
      return entry.connection
          .isOpen(); // a server that is full still has the session, or it would have closed it
    }
  }

  private boolean isHeld(ConnectionAccess on) {
    long[] lock = {entry.connection.processId(), key};
    return ask(on, IS_HELD, lock, Deadline.after(factory.poolSettings().healthCheckTimeout()));
  }

  private static boolean ask(ConnectionAccess on, String sql, Object argument, Deadline deadline) {
    return QueryExecution.select(on, sql, argument, deadline).getFirst().getBoolean(0);
  }

  /**
   * The connection goes first, so that work which ignores the interrupt can write no more through
   * it.
   */
  private void stopWork(PgException reason) {
    ending.lock();
    try {
      if (ended.getCount() > 0) {
        loss = reason;
        entry.connection.drop(reason);
        worker.interrupt();
      }
    } finally {
      ending.unlock();
    }
  }

  private static PgException lost(@Nullable Throwable cause) {
    return new PgOutcomeUnknownException(
        "08006",
        "the advisory lock was lost, and another may hold it now; the work may have taken effect",
        cause);
  }

  @Override
  public void close() {
    handle.close();
    entry.giveBack();
  }
}
