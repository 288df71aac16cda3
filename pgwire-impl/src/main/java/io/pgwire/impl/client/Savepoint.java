package io.pgwire.impl.client;

import io.pgwire.PgException;
import io.pgwire.TransactionStatus;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.connection.Failures;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.exchange.Commands;
import io.pgwire.impl.exchange.SimpleQuery;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A nested transaction. It also ends when the one around it does.
 *
 * <p>Its connection stays open to the outer transaction, so a statement that followed its ROLLBACK
 * TO would be committed. Each call is therefore counted before it checks that the savepoint is
 * open, and the rollback waits for those that are counted.
 */
final class Savepoint extends TransactionHandle {
  private final TransactionHandle outer;
  private final String name;
  private final Runnable undoSessionChanges;
  private final Runnable forgetChains;

  private Savepoint(TransactionHandle outer, String name) {
    super(outer.access, outer.asyncCalls, outer.outcome);
    this.outer = outer;
    this.name = name;
    this.undoSessionChanges = access.changes().onSavepoint();
    this.forgetChains = outer.topLevel().chains.onSavepoint();
  }

  static Savepoint set(TransactionHandle outer) {
    Deadline deadline = outer.deadline();
    outer.requireOpen();
    outer.topLevel().countCall();
    String name = outer.topLevel().nextSavepointName();
    if (!outer.topLevel().chains.awaitStages(deadline)) {
      throw Failures.notSent(deadline);
    }
    outer.awaitAsyncCalls(deadline);
    outer.access.run(new Commands(List.of("SAVEPOINT " + name)), null, deadline);
    outer.outcome.takeAsyncFailure();
    return new Savepoint(outer, name);
  }

  @Override
  TopLevelTransaction topLevel() {
    return outer.topLevel();
  }

  @Override
  public <T extends @Nullable Object> T withAccess(
      Deadline deadline, Function<ConnectionAccess, T> work) {
    return beforeAnyRollback(deadline, () -> super.withAccess(deadline, work));
  }

  @Override
  <T extends @Nullable Object> T beforeAnyRollback(Deadline deadline, Supplier<T> work) {
    requireOpen();
    return asyncCalls.counted(deadline, work);
  }

  @Override
  void doCommit(Deadline deadline) {
    if (access.connection().status() == TransactionStatus.FAILED) {
      throw rolledBack(null);
    }
    access.run(new Commands(List.of("RELEASE " + name)), null, deadline);
  }

  @Override
  void doRollback() {
    try {
      Deadline deadline = deadline();
      endCalls(deadline);
      // Pgpool-II notices that the transaction has recovered only from a simple query.
      access.run(new SimpleQuery("ROLLBACK TO " + name + "; RELEASE " + name), null, deadline);
      undoSessionChanges.run();
      forgetChains.run();
      outcome.forgetFailures();
    } catch (PgException failure) {
      outer.outcome.forbidCommit(failure); // it must not commit work that its user wanted undone
    }
  }

  /** Gives what is under way close_timeout to end, and then cancels it. */
  private void endCalls(Deadline deadline) {
    Deadline grace = grace(deadline);
    topLevel().chains.awaitStages(grace);
    while (!asyncCalls.awaitAll(grace)
        && !deadline.hasPassed()
        && !Thread.currentThread().isInterrupted()) {
      access.abandonTransaction();
      grace = grace(deadline);
    }
    awaitAsyncCalls(deadline);
  }

  private Deadline grace(Deadline deadline) {
    return deadline.earlier(Deadline.after(settings.closeTimeout()));
  }
}
