package io.pgwire.impl.query;

import io.pgwire.PgException;
import io.pgwire.ServerMessage;
import io.pgwire.impl.connection.CallTransaction;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.connection.Failures;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.exchange.BoundStatement;
import io.pgwire.impl.exchange.Portal;
import io.pgwire.impl.exchange.Portal.Fetch;
import io.pgwire.impl.exchange.RowCursor;
import io.pgwire.impl.row.RowReader;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.sql.Sql.Trait;
import io.pgwire.impl.sql.SqlPolicy;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The rows of a portal, fetched ahead of their consumer. A portal lives in a transaction, so
 * outside one the stream opens its own, and commits as soon as the server has sent the last row.
 * One thread reads it, and another may close it.
 */
public final class RowStream<T extends @Nullable Object> implements ArrivingRows<T> {
  /**
   * Bounds a fetch in the user's transaction, where another call forces the whole fetch into
   * memory.
   */
  private static final int ROWS_BESIDE_OTHER_CALLS = 256;

  private final ConnectionAccess access;
  private final CallTransaction transaction;
  private final Duration timeout;
  private final QueryExecution<T> execution;
  private final BoundStatement bound;
  private final Portal portal;
  private final AtomicBoolean finished = new AtomicBoolean();
  private volatile Fetch fetch;
  private volatile boolean closed;
  private boolean firstFetch = true;
  private RowCursor rows = new RowCursor(new byte[0]);
  private @Nullable RowReader<T> reader;

  private RowStream(
      CallTransaction transaction,
      Duration timeout,
      QueryExecution<T> execution,
      boolean useCache) {
    this.transaction = transaction;
    this.access = transaction.access();
    this.timeout = timeout;
    this.execution = execution;
    this.bound = execution.bind(access, useCache);
    if (transaction.isOwn() && access.isUsedByStrangers()) {
      SqlPolicy.POOLED.checkSequenceState(sql());
    }
    this.portal = new Portal(bound, access.connection().statementNames());
    this.fetch = portal.open();
    access.submit(fetch, execution.deadline);
    access.changes().onQueued(sql(), execution.arguments(0));
  }

  /**
   * Starts the query and waits for its first rows, so that a bad statement fails here.
   *
   * @param owner the handle that the stream keeps reachable
   * @param begin gives each attempt its transaction
   */
  public static <T extends @Nullable Object> Stream<T> open(
      Object owner,
      Supplier<CallTransaction> begin,
      QueryExecution<T> execution,
      Duration timeout) {
    RowStream<T> rows =
        execution.staleRetry.run(useCache -> start(begin.get(), execution, timeout, useCache));
    return rows.toStream(owner, rows.access, rows::close, rows.transaction.isOwn());
  }

  private static <T extends @Nullable Object> RowStream<T> start(
      CallTransaction transaction,
      QueryExecution<T> execution,
      Duration timeout,
      boolean useCache) {
    RowStream<T> rows;
    try {
      rows = new RowStream<>(transaction, timeout, execution, useCache);
    } catch (RuntimeException | Error failure) {
      transaction.rollBack(false);
      throw failure;
    }
    try {
      rows.refill(execution.deadline);
      return rows;
    } catch (PgException failure) {
      throw rows.forgetIfStale() && transaction.isOwn()
          ? execution.staleRetry.again(failure)
          : failure;
    }
  }

  @Override
  @SuppressWarnings("NullAway") // a scalar that is NULL is null whatever T says
  public boolean tryAdvance(Consumer<? super T> action) {
    if (closed) {
      throw new PgException("55000", "the stream is closed");
    }
    if (!rows.hasNext() && !refill(Deadline.after(timeout))) {
      return false;
    }
    if (reader == null) {
      reader = execution.reader(access);
    }
    action.accept(rows.next(reader));
    return true;
  }

  /** Moves to the next chunk of rows, and keeps the server busy. Returns false at the end. */
  private boolean refill(Deadline deadline) {
    try {
      if (!finished.get()) {
        access.enter();
      }
      while (true) {
        Fetch current = fetch;
        boolean ended = current.hasEnded();
        byte[] chunk = portal.chunks().take(current, deadline);
        if (closed) {
          throw new PgException(
              "55000", "the stream was closed while it was being read", null, true);
        }
        if (portal.chunks().hasOverflowed()) {
          throw new PgException(
              "54000",
              "a nested call made the stream hold over 32 MiB of rows; select smaller rows, or"
                  + " make the call on another connection",
              null,
              !transaction.isOwn());
        }
        if (chunk != null) {
          rows = new RowCursor(chunk);
          if (current.isAnswered()
              && access.await(current, deadline)
              && (current.isSuspended() ? portal.chunks().isHalfEmpty() : mayFinishEarly())) {
            proceed(deadline);
          }
          return true;
        }
        if (!ended && current.hasEnded()) {
          continue; // its last rows may have come in between
        }
        if (!ended) {
          portal.chunks().discard();
        }
        if (!access.await(current, deadline) || !ended) {
          throw Failures.of(current, sql(), -1, deadline);
        }
        proceed(deadline);
        if (!current.isSuspended()) {
          return false;
        }
      }
    } catch (RuntimeException | Error failure) {
      closed = true;
      abort();
      boolean hasRun = !firstFetch || fetch.hasSucceeded();
      if (hasRun && failure instanceof PgException later) {
        throw Failures.brokenOff(later, deadline, transaction.isOwn());
      }
      throw failure;
    }
  }

  /** Rows whose types are still to be looked up need the connection until they are read. */
  private boolean mayFinishEarly() {
    return ResultTypes.areKnown(execution.statement(0), bound);
  }

  /** After a fetch has succeeded, sends the next one or ends the stream. */
  private void proceed(Deadline deadline) {
    if (fetch.isSuspended()) {
      int rowLimit = transaction.isOwn() ? Integer.MAX_VALUE : ROWS_BESIDE_OTHER_CALLS;
      fetch = fetch.next(rowLimit, Deadline.after(timeout));
      firstFetch = false;
      access.submit(fetch, deadline);
    } else {
      finish(deadline);
    }
  }

  /** A write has run whole by its first row, so it is committed even if its rows are not read. */
  private void close() {
    if (closed) {
      return;
    }
    closed = true;
    portal.chunks().discard();
    Fetch last = fetch;
    if (transaction.isOwn()
        && (sql().has(Trait.WRITES) || (last.hasSucceeded() && !last.isSuspended()))) {
      finish(Deadline.after(timeout));
    } else {
      abort();
    }
  }

  private void finish(Deadline deadline) {
    if (!finished.compareAndSet(false, true)) {
      return;
    }
    if (!transaction.isOwn()) {
      access.cleanUp(portal.close());
      return;
    }
    if (!transaction.tryCommit(sql(), deadline)) {
      throw fetch.hasSucceeded()
          ? new PgException("25P02", "the stream was rolled back, as a look-up of its types failed")
          : Failures.of(fetch, sql(), -1, deadline);
    }
  }

  /** In the user's transaction a cancel would fail it, so there a running fetch runs to its end. */
  private void abort() {
    portal.chunks().discard();
    if (!finished.compareAndSet(false, true)) {
      return;
    }
    if (transaction.isOwn()) {
      access.abandon(fetch);
      transaction.rollBack(false);
    } else {
      access.cleanUp(portal.close());
    }
  }

  private boolean forgetIfStale() {
    ServerMessage error = fetch.error();
    return error != null
        && fetch.failedToBind()
        && StaleRetry.evictIfStale(access, execution.statement(0), execution.usedCache(), error);
  }

  private Sql sql() {
    return execution.statement(0).sql;
  }
}
