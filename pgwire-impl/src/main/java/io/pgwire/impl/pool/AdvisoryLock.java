package io.pgwire.impl.pool;

import io.pgwire.LockedWork;
import io.pgwire.PgConnection;
import io.pgwire.PgException;
import io.pgwire.PgNotSentException;
import io.pgwire.PgServerException;
import io.pgwire.PgTimeoutException;
import io.pgwire.impl.client.ConnectionHandle;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.connection.PhysicalConnection;
import io.pgwire.impl.engine.BargingLock;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.query.QueryExecution;
import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import org.jspecify.annotations.Nullable;

/**
 * One call of {@code withLock}: a borrowed connection, its session's lock, and a thread that checks
 * on both. The reset of the connection frees the lock, whatever else has gone wrong.
 */
final class AdvisoryLock implements AutoCloseable {
  private static final Duration RETRY = Duration.ofMillis(200);
  private static final Duration CHECK_PERIOD = Duration.ofSeconds(1);

  /** Has the server free the lock of a vanished client after a minute, and not after two hours. */
  private static final String KEEPALIVES =
      "set tcp_keepalives_idle = 30; set tcp_keepalives_interval = 10; set tcp_keepalives_count = 3";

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

  AdvisoryLock(long key, PoolEntry entry, ConnectionFactory factory, Deadline deadline) {
    this.key = key;
    this.entry = entry;
    this.factory = factory;
    this.access = entry.access.lend(entry.claim, deadline);
    this.handle = ConnectionHandle.lend(access, factory::openExtra, () -> {});
  }

  /** It polls, since a statement that waited for days would hold back vacuum with its snapshot. */
  void acquire(Deadline deadline) {
    int processId = entry.connection.processId();
    if (factory.settings().pgbouncer()
        || !ask(access, "select pg_catalog.pg_backend_pid() = $1", processId, deadline)) {
      throw new PgNotSentException(
          "0A000",
          "a pooler may give the lock's session to others; use withLock on a pool that goes straight to the server",
          null);
    }
    handle.script(KEEPALIVES);
    try {
      while (!ask(access, "select pg_catalog.pg_try_advisory_lock($1::int8)", key, deadline)) {
        var unused = Deadline.after(RETRY).earlier(deadline).await(ended::await);
      }
    } catch (PgTimeoutException late) {
      throw new PgTimeoutException(
          "the advisory lock did not come free within " + deadline, false, late);
    }
  }

  <T extends @Nullable Object, E extends Exception> T run(LockedWork<T, E> work) throws E {
    factory.settings().threads().start("pool-lock", this::keepChecking);
    T result;
    try {
      result = work.run(handle);
    } catch (Throwable failure) {
      PgException lost = release();
      if (lost != null && !(failure instanceof Error) && !entry.connection.isOpen()) {
        lost.addSuppressed(failure);
        throw lost;
      }
      throw failure;
    }
    PgException lost = release();
    if (lost != null) {
      throw lost;
    }
    return result;
  }

  /**
   * Returns why the lock was not held to the end, if it was not. Keeps any interrupt but our own.
   */
  private @Nullable PgException release() {
    ending.lock();
    try {
      ended.countDown();
    } finally {
      ending.unlock();
    }
    boolean interrupted = Thread.interrupted();
    if (loss != null) {
      return loss;
    }
    try {
      // Closing drops a connection with a transaction or a stream left open.
      boolean heldUntilDropped = access.isClaimed() && entry.connection.isOpen();
      handle.close();
      boolean held =
          heldUntilDropped || ask(entry.connection.accessForUser(), UNLOCK, key, closeLimit());

      return held ? null : lost("its session has ended or given it up", null);
    } catch (PgException unanswered) {
      return lost(String.valueOf(unanswered.getMessage()), unanswered);
    } finally {
      if (interrupted) {
        worker.interrupt();
      }
    }
  }

  private Deadline closeLimit() {
    return Deadline.after(factory.settings().closeTimeout());
  }

  private void keepChecking() {
    try {
      while (!Deadline.after(CHECK_PERIOD).await(ended::await)) {
        if (!isHeld()) {
          stopWork(lost("its session has ended or given it up", null));
          return;
        }
      }
    } catch (RuntimeException | Error unconfirmed) {
      stopWork(lost("it could not be confirmed: " + unconfirmed.getMessage(), unconfirmed));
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

  private static PgException lost(String reason, @Nullable Throwable cause) {
    return new PgException(
        "08006", "the advisory lock was lost, and another may hold it now: " + reason, cause);
  }

  @Override
  public void close() {
    handle.close();
    entry.giveBack();
  }
}
