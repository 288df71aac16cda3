package io.pgwire.impl.client;

import io.pgwire.PgException;
import io.pgwire.TransactionStatus;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.exchange.Commands;
import io.pgwire.impl.exchange.SimpleQuery;
import java.util.List;

/** A nested transaction. It also ends when the one around it does. */
final class Savepoint extends TransactionHandle {
  private final TransactionHandle outer;
  private final String name;
  private final Runnable afterRollback;

  private Savepoint(TransactionHandle outer, String name) {
    super(outer.access, outer.asyncCalls);
    this.outer = outer;
    this.name = name;
    this.afterRollback = access.changes().onSavepoint();
  }

  static Savepoint set(TransactionHandle outer) {
    Deadline deadline = outer.deadline();
    outer.requireOpen();
    String name = outer.topLevel().nextSavepointName();
    outer.awaitAsyncCalls(deadline);
    outer.access.run(new Commands(List.of("SAVEPOINT " + name)), null, deadline);
    outer.noteFailure(outer.asyncCalls.takeFailure());
    return new Savepoint(outer, name);
  }

  @Override
  TopLevelTransaction topLevel() {
    return outer.topLevel();
  }

  @Override
  boolean isWithin(TransactionHandle other) {
    return equals(other) || outer.isWithin(other);
  }

  @Override
  boolean hasEnded() {
    return super.hasEnded() || outer.hasEnded();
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
      awaitAsyncCalls(deadline);
      // Pgpool-II notices that the transaction has recovered only from a simple query.
      access.run(new SimpleQuery("ROLLBACK TO " + name + "; RELEASE " + name), null, deadline);
      afterRollback.run();
      asyncCalls.takeFailure();
      topLevel().unseenFailures.keySet().removeIf(handle -> handle.isWithin(this));
    } catch (PgException failure) {
      outer.noteFailure(failure); // it must not commit work that its user wanted undone
    }
  }
}
