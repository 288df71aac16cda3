package io.pgwire.impl.client;

import static java.util.Objects.requireNonNull;

import io.pgwire.PgException;
import io.pgwire.PgNotSentException;
import io.pgwire.PgOutcomeUnknownException;
import io.pgwire.PgServerException;
import io.pgwire.ServerMessage;
import io.pgwire.Transaction;
import io.pgwire.TransactionStatus;
import io.pgwire.impl.connection.CallTransaction;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.connection.Failures;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.TransactionBlock;
import io.pgwire.impl.observe.Log;
import io.pgwire.impl.query.AsyncCall;
import io.pgwire.impl.query.AsyncCallOrder;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * What a transaction and its savepoints share: one claimed {@link ConnectionAccess}, the order of
 * their async calls, and ending exactly once. Any number of threads may use it.
 */
abstract class TransactionHandle extends AbstractQueryable implements Transaction {
  enum Phase {
    OPEN,
    COMMITTED,
    ROLLED_BACK
  }

  /** Changes only if the connection is lost before the transaction has begun on it. */
  volatile ConnectionAccess access;

  final AsyncCallOrder asyncCalls;
  private final AtomicReference<Phase> phase = new AtomicReference<>(Phase.OPEN);
  private volatile @Nullable Thread endedBy;

  /** A stage is a part of the work, on whichever thread it happens to run. */
  private volatile boolean rolledBackInStage;

  /** Opens once a commit that has begun has succeeded or thrown. */
  private final CountDownLatch commitEnded = new CountDownLatch(1);

  private volatile @Nullable Throwable commitFailure;

  TransactionHandle(ConnectionAccess access, AsyncCallOrder asyncCalls) {
    super(access.connection().settings(), access.connection().schema());
    this.access = access;
    this.asyncCalls = asyncCalls;
  }

  final TransactionBlock block() {
    return requireNonNull(access.block());
  }

  /** Commits, or throws; {@link #doRollback} then follows. */
  abstract void doCommit(Deadline deadline);

  /**
   * Commits without first waiting for the answers of async calls. Returns false if it did nothing.
   */
  boolean tryPipelinedCommit(Deadline deadline) {
    return false;
  }

  abstract void doRollback();

  @Override
  abstract TopLevelTransaction topLevel();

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
  public <T extends @Nullable Object> T withAccess(
      Deadline deadline, Function<ConnectionAccess, T> work) {
    requireOpen();
    asyncCalls.beforeBlockingCall(access, deadline);
    try {
      return work.apply(access);
    } catch (PgNotSentException refused) {
      throw refused.sqlState().equals("25000") ? warnIfCommitted(refused) : refused;
    }
  }

  @Override
  final CallTransaction transactionForStream(Deadline deadline) {
    return withAccess(deadline, own -> CallTransaction.on(own, "a stream", deadline));
  }

  final void requireOpen() {
    if (hasEnded()) {
      throw warnIfCommitted(ended());
    }
  }

  /** Such a call often comes from a future that nobody looks at, so the exception is not enough. */
  private PgException warnIfCommitted(PgException refusal) {
    if (hasCommitted() || topLevel().hasCommitted()) {
      Log.warn(
          "a call reached a transaction after its commit, and was not run; join the futures that"
              + " use a transaction, or return them from its work",
          refusal);
    }
    return refusal;
  }

  @Override
  final boolean mayRunOn(AbstractQueryable other) {
    return other instanceof TransactionHandle handle
        && handle.topLevel().equals(topLevel())
        && (equals(other) || !hasEnded());
  }

  @Override
  protected final void startAsync(AsyncCall<?, ?> call) {
    if (hasEnded()) {
      call.fail(warnIfCommitted(ended()));
    } else {

      asyncCalls.start(access, call, this::requireOpen);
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
        : access.connection().status();
  }

  @Override
  public final void commit() {
    if (hasEnded()) {
      throw ended();
    }
    Deadline deadline = deadline();
    boolean stagesHaveRun =
        topLevel().chains.awaitStages(deadline); // while they can still make calls
    if (!tryEnd(Phase.COMMITTED)) {
      throw ended();
    }
    try {
      if (!stagesHaveRun) {
        throw Failures.notSent(deadline);
      } else if (tryPipelinedCommit(deadline)) {
        return;
      }
      awaitAsyncCalls(deadline);
      noteFailure(asyncCalls.takeFailure());
      Throwable unseen = topLevel().failureWithin(this);
      if (unseen != null) {
        throw rolledBack(unseen);
      }
      doCommit(deadline);
    } catch (RuntimeException | Error failure) {
      commitFailure = failure;
      phase.set(Phase.ROLLED_BACK);
      if (this instanceof TopLevelTransaction top) {
        top.workFailed = true;
      }
      access.abortInner();
      doRollback();
      throw failure;
    } finally {
      commitEnded.countDown();
    }
  }

  private boolean tryEnd(Phase how) {
    boolean ends = !hasEnded() && phase.compareAndSet(Phase.OPEN, how);
    if (ends) {
      endedBy = Thread.currentThread();
      rolledBackInStage =
          how == Phase.ROLLED_BACK && asyncCalls.wereStarted() && topLevel().chains.isInStage();
    }
    return ends;
  }

  /**
   * Throws if another thread has ended this without a commit. A thread that has ended it itself
   * knows the outcome.
   */
  final void checkEndedAsMeant() {
    if (Thread.currentThread().equals(endedBy) || rolledBackInStage) {
      return;
    }
    if (hasCommitted() && !Deadline.NONE.await(commitEnded::await)) {
      throw new PgOutcomeUnknownException(
          "57014", "interrupted while another thread was committing the transaction", null);
    }
    Throwable failure = commitFailure;
    if (failure instanceof PgException refused) {
      throw new PgException(
          refused.sqlState(),
          "another thread's commit of the transaction failed: " + refused.getMessage(),
          refused,
          refused.mayHaveTakenEffect());
    } else if (!hasCommitted()) {
      throw new PgException(
          "25000",
          "another thread has rolled the transaction back, so none of its work is stored; end it"
              + " only on the thread that runs the work",
          failure);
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
    if (tryEnd(Phase.ROLLED_BACK)) {
      access.abortInner();
      doRollback();
    }
  }

  final void awaitAsyncCalls(Deadline deadline) {
    asyncCalls.beforeBlockingCall(access, deadline);
    if (!asyncCalls.awaitAll(deadline)) {
      throw Failures.notSent(deadline);
    }
  }

  /** Prevents the commit, after a failure that the server or the user may not know of. */
  final void noteFailure(@Nullable Throwable failure) {
    if (failure != null) {
      topLevel().unseenFailures.putIfAbsent(this, failure);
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
