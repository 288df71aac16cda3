package io.pgwire.impl.client;

import static io.pgwire.spi.SqlStates.INVALID_TRANSACTION_STATE;
import static java.util.Objects.requireNonNull;

import io.pgwire.PgException;
import io.pgwire.PgNotSentException;
import io.pgwire.Transaction;
import io.pgwire.TransactionStatus;
import io.pgwire.impl.connection.CallTransaction;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.connection.Failures;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.TransactionBlock;
import io.pgwire.impl.jit.NotInlined;
import io.pgwire.impl.observe.Log;
import io.pgwire.impl.query.AsyncCall;
import io.pgwire.impl.query.AsyncCallOrder;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * What a transaction and its savepoints share: one claimed {@link ConnectionAccess}, the order of
 * their async calls, and ending exactly once. Any number of threads may use it.
 */
abstract class TransactionHandle extends AbstractQueryable implements Transaction {
  /** Changes only if the connection is lost before the transaction has begun on it. */
  volatile ConnectionAccess access;

  final AsyncCallOrder asyncCalls;
  final Outcome outcome;

  TransactionHandle(ConnectionAccess access, AsyncCallOrder asyncCalls, @Nullable Outcome outer) {
    super(access.connection().settings(), access.connection().schema());
    this.access = access;
    this.asyncCalls = asyncCalls;
    this.outcome = new Outcome(outer, asyncCalls);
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

  final boolean hasCommitted() {
    return outcome.hasCommitted();
  }

  final boolean hasEnded() {
    return outcome.hasEnded();
  }

  @Override
  public <T extends @Nullable Object> T withAccess(
      Deadline deadline, Function<ConnectionAccess, T> work) {
    requireOpen();
    asyncCalls.beforeBlockingCall(access, deadline);
    try {
      return work.apply(access);
    } catch (PgNotSentException refused) {
      throw refused.sqlState().equals(INVALID_TRANSACTION_STATE)
          ? warnIfCommitted(refused)
          : refused;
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
  @NotInlined
  public final void commit() {
    if (hasEnded()) {
      throw ended();
    }
    Deadline deadline = deadline();
    boolean stagesHaveRun =
        topLevel().chains.awaitStages(deadline); // while they can still make calls
    if (!outcome.tryBeginCommit()) {
      throw ended();
    }
    try {
      if (!stagesHaveRun) {
        throw Failures.notSent(deadline);
      }
      if (!tryPipelinedCommit(deadline)) {
        awaitAsyncCalls(deadline);
        outcome.requireNoUnseenFailure(block());
        doCommit(deadline);
      }
      outcome.committed();
    } catch (RuntimeException | Error failure) {
      outcome.commitFailed(failure);
      abortAndRollBack();
      throw failure;
    } finally {
      outcome.endCommit();
    }
  }

  @Override
  public final void rollback() {
    if (hasCommitted()) {
      throw new PgException("25000", "the transaction has already committed");
    }
    close();
  }

  @Override
  public final void close() {
    if (!hasEnded()
        && outcome.tryRollBack(asyncCalls.wereStarted() && topLevel().chains.isInStage())) {
      abortAndRollBack();
    }
  }

  private void abortAndRollBack() {
    access.abortInner();
    doRollback();
  }

  final void awaitAsyncCalls(Deadline deadline) {
    asyncCalls.beforeBlockingCall(access, deadline);
    if (!asyncCalls.awaitAll(deadline)) {
      throw Failures.notSent(deadline);
    }
  }

  final PgException rolledBack(@Nullable Throwable otherCause) {
    return Outcome.rolledBack(block(), otherCause);
  }

  private static PgException ended() {
    return new PgException("25000", "the transaction has already ended; begin another");
  }
}
