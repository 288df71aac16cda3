package io.pgwire.impl.client;

import static java.util.Objects.requireNonNull;

import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.ServerMessage;
import io.pgwire.Transaction;
import io.pgwire.TransactionStatus;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.TransactionBlock;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** What a transaction and its savepoints share: one session, and ending exactly once. */
abstract class TransactionHandle extends Source implements Transaction {
  enum Phase {
    OPEN,
    COMMITTED,
    ROLLED_BACK
  }

  /** Changes only if the connection is lost before the transaction has begun on it. */
  volatile Session session;

  private final AtomicReference<Phase> phase = new AtomicReference<>(Phase.OPEN);

  TransactionHandle(Session session) {
    super(session.link.settings, session.link.schema);
    this.session = session;
  }

  final TransactionBlock block() {
    return requireNonNull(session.block);
  }

  /** Makes the work permanent, or throws; {@link #undo} then follows. */
  abstract void keep(Deadline deadline);

  /** Like {@link #keep}, without waiting for async calls first. Returns false if it did nothing. */
  boolean keepEagerly(Deadline deadline) {
    return false;
  }

  abstract void undo();

  abstract TopTransaction top();

  boolean isWithin(TransactionHandle other) {
    return equals(other);
  }

  final boolean hasCommitted() {
    return phase.get() == Phase.COMMITTED;
  }

  boolean hasEnded() {
    return phase.get() != Phase.OPEN;
  }

  @Override
  protected final Session enter(Deadline deadline) {
    if (hasEnded()) {
      throw ended();
    }
    session.enter(deadline);
    return session;
  }

  @Override
  final boolean covers(Source other) {
    return other instanceof TransactionHandle handle
        && handle.top().equals(top())
        && (equals(other) || !hasEnded());
  }

  @Override
  protected final void start(AsyncCall<?, ?> call) {
    if (hasEnded()) {
      call.fail(ended());
    } else {
      session.asyncCalls.start(session, call);
    }
  }

  @Override
  public final Transaction savepoint() {
    return Savepoint.set(this);
  }

  @Override
  public final TransactionStatus status() {
    return hasEnded() || !block().hasBegun()
        ? TransactionStatus.IDLE
        : session.link.engine.status();
  }

  @Override
  public final void commit() {
    if (hasEnded() || !phase.compareAndSet(Phase.OPEN, Phase.COMMITTED)) {
      throw ended();
    }
    try {
      Deadline deadline = deadline();
      if (keepEagerly(deadline)) {
        return;
      }
      awaitAsyncCalls(deadline);
      noteFailure(session.asyncCalls.takeFailure());
      Throwable unseen = top().failureWithin(this);
      if (unseen != null) {
        throw rolledBack(unseen);
      }
      keep(deadline);
    } catch (RuntimeException | Error failure) {
      phase.set(Phase.ROLLED_BACK);
      session.abortInner();
      undo();
      throw failure;
    }
  }

  @Override
  public final void rollback() {
    if (phase.get() == Phase.COMMITTED) {
      throw new PgException("25000", "the transaction has already committed");
    }
    close();
  }

  @Override
  public final void close() {
    if (!hasEnded() && phase.compareAndSet(Phase.OPEN, Phase.ROLLED_BACK)) {
      session.abortInner();
      undo();
    }
  }

  final void awaitAsyncCalls(Deadline deadline) {
    session.enter(deadline);
    if (!session.asyncCalls.awaitAll(deadline)) {
      throw Failures.notSent(deadline);
    }
  }

  /** Prevents the commit, after a failure that the server or the user may not know of. */
  final void noteFailure(@Nullable Throwable failure) {
    if (failure != null) {
      top().unseenFailures.putIfAbsent(this, failure);
    }
  }

  /** Explains a commit that an earlier failure prevents, preferring the server's first error. */
  final PgException rolledBack(@Nullable Throwable otherCause) {
    ServerMessage first = block().firstError();
    Throwable cause = first == null ? otherCause : new PgServerException(first, null, -1);
    return new PgException(
        "25P02",
        "the work was rolled back instead of committed, because an earlier statement failed"
            + (cause == null ? "" : ": " + cause.getMessage()),
        cause);
  }

  private static PgException ended() {
    return new PgException("25000", "the transaction has already ended; begin another");
  }
}
