package io.pgwire.impl.client;

import io.pgwire.PgException;
import io.pgwire.ServerMessage;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.EndTransaction;
import io.pgwire.impl.engine.Portal;
import io.pgwire.impl.engine.Portal.Fetch;
import io.pgwire.impl.engine.RowCursor;
import io.pgwire.impl.engine.Step;
import io.pgwire.impl.engine.TransactionBlock;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.sql.Sql.Trait;
import io.pgwire.impl.sql.SqlPolicy;
import io.pgwire.impl.types.RowReader;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The rows of a portal, fetched ahead of their consumer. A portal lives in a transaction, so
 * outside one the stream opens its own, and commits as soon as the server has sent the last row.
 */
final class RowStream<T extends @Nullable Object> implements ArrivingRows<T> {
  /** A nested call makes the running fetch arrive whole, however large its rows turn out. */
  private static final int ROWS_BESIDE_OTHER_CALLS = 256;

  private final Session session;
  private final boolean ownsTransaction;
  private final Duration timeout;
  private final QueryCall<T> call;
  private final Step step;
  private final Portal portal;
  private final AtomicBoolean finished = new AtomicBoolean();
  private volatile Fetch fetch;
  private volatile boolean closed;
  private boolean firstFetch = true;
  private RowCursor rows = new RowCursor(new byte[0]);
  private @Nullable RowReader<T> reader;

  private RowStream(Session session, boolean ownsTransaction, Duration timeout, QueryCall<T> call) {
    this.session = session;
    this.ownsTransaction = ownsTransaction;
    this.timeout = timeout;
    this.call = call;
    this.step = call.bind(session);
    if (ownsTransaction && session.isShared()) {
      SqlPolicy.SHARED.checkSequenceState(sql());
    }
    this.portal = new Portal(step, session.link.engine.statements());
    this.fetch = portal.open();
    session.submit(fetch, call.deadline);
    session.submitted(sql(), call.arguments(0));
  }

  /** Starts the query and waits for its first rows, so that a bad statement fails here. */
  static <T extends @Nullable Object> Stream<T> open(
      Source source, QueryCall<T> call, Duration timeout) {
    boolean own = !(source instanceof TransactionHandle);
    for (int attempt = 1; ; attempt++) {
      Session session =
          own
              ? source.claim("a stream", new TransactionBlock("BEGIN"), call.deadline)
              : source.enter(call.deadline);
      RowStream<T> rows;
      try {
        rows = new RowStream<>(session, own, timeout, call);
      } catch (RuntimeException | Error failure) {
        if (own) {
          session.rollBackAndRelease();
        }
        throw failure;
      }
      try {
        rows.refill(call.deadline);
        return LeakGuard.stream(rows, source, session, rows::close, own ? rows::abort : null);
      } catch (PgException failure) {
        if (!rows.wasStale() || !own || attempt == Staleness.MAX_ATTEMPTS) {
          throw failure;
        }
      }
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
      reader = call.reader(session);
    }
    action.accept(rows.next(reader));
    return true;
  }

  /** Moves to the next chunk of rows, and keeps the server busy. Returns false at the end. */
  private boolean refill(Deadline deadline) {
    try {
      if (!finished.get()) {
        session.line.enter();
      }
      while (true) {
        Fetch current = fetch;
        boolean ended = current.hasEnded();
        byte[] chunk = portal.spool().take(current, deadline);
        if (closed) {
          throw new PgException("55000", "the stream was closed while it was being read");
        }
        if (portal.spool().hasOverflowed()) {
          throw new PgException(
              "54000",
              "a nested call made the stream hold over 32 MiB of rows; select smaller rows, or"
                  + " make the call on another connection");
        }
        if (chunk != null) {
          rows = new RowCursor(chunk);
          if (current.isAnswered()
              && session.await(current, deadline)
              && (current.isSuspended() ? portal.spool().isHalfEmpty() : mayFinishEarly())) {
            proceed(deadline);
          }
          return true;
        }
        if (!ended && current.hasEnded()) {
          continue; // its last rows may have come in between
        }
        if (!ended) {
          portal.spool().discard();
        }
        if (!session.await(current, deadline) || !ended) {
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
        throw Failures.brokenOff(later, ownsTransaction);
      }
      throw failure;
    }
  }

  /** Rows whose types are still to be looked up need the connection until they are read. */
  private boolean mayFinishEarly() {
    return ResultTypes.areKnown(call.statement(0), step);
  }

  /** Follows a fetch that has succeeded. */
  private void proceed(Deadline deadline) {
    if (fetch.isSuspended()) {
      int rowLimit = ownsTransaction ? Integer.MAX_VALUE : ROWS_BESIDE_OTHER_CALLS;
      fetch = fetch.next(rowLimit, Deadline.after(timeout));
      firstFetch = false;
      session.submit(fetch, deadline);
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
    portal.spool().discard();
    Fetch last = fetch;
    if (ownsTransaction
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
    if (!ownsTransaction) {
      session.line.push(portal.close());
      return;
    }
    try {
      EndTransaction commit = new EndTransaction(true);
      session.run(commit, sql(), deadline);
      if (!commit.committed()) {
        throw fetch.hasSucceeded()
            ? new PgException(
                "25P02", "the stream was rolled back, as a look-up of its types failed")
            : Failures.of(fetch, sql(), -1, deadline);
      }
    } catch (RuntimeException | Error failure) {
      session.rollBackAndRelease();
      throw failure;
    }
    session.forgetUndoneSchema();
    session.release();
  }

  /** In the user's transaction a cancel would fail it, so there a running fetch runs to its end. */
  private void abort() {
    portal.spool().discard();
    if (!finished.compareAndSet(false, true)) {
      return;
    }
    if (ownsTransaction) {
      session.link.engine.abandon(fetch);
      session.rollBackAndRelease();
    } else {
      session.line.push(portal.close());
    }
  }

  private boolean wasStale() {
    ServerMessage error = fetch.error();
    return error != null
        && fetch.failedToBind()
        && Staleness.forget(session.link, call.statement(0), call.usedCache(), error);
  }

  private Sql sql() {
    return call.statement(0).sql;
  }
}
