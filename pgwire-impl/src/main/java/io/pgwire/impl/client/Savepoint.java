package io.pgwire.impl.client;

import io.pgwire.PgException;
import io.pgwire.TransactionStatus;
import io.pgwire.impl.engine.Commands;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.sql.Namespace;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A nested transaction. It also ends when the one around it does. */
final class Savepoint extends TransactionHandle {
  private final TransactionHandle outer;
  private final String name;
  private final Namespace namespace;
  private final @Nullable String searchPath;

  private Savepoint(TransactionHandle outer, String name) {
    super(outer.session);
    this.outer = outer;
    this.name = name;
    this.namespace = session.changes.namespace;
    this.searchPath = session.changes.searchPath;
  }

  static Savepoint set(TransactionHandle outer) {
    Deadline deadline = outer.deadline();
    Session session = outer.enter(deadline);
    String name = outer.top().nextSavepointName();
    outer.awaitAsyncCalls(deadline);
    session.run(new Commands(List.of("SAVEPOINT " + name)), null, deadline);
    outer.noteFailure(session.asyncCalls.takeFailure());
    return new Savepoint(outer, name);
  }

  @Override
  TopTransaction top() {
    return outer.top();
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
  void keep(Deadline deadline) {
    if (session.link.engine.status() == TransactionStatus.FAILED) {
      throw rolledBack(null);
    }
    session.run(new Commands(List.of("RELEASE " + name)), null, deadline);
  }

  @Override
  void undo() {
    try {
      Deadline deadline = deadline();
      awaitAsyncCalls(deadline);
      session.run(new Commands(List.of("ROLLBACK TO " + name, "RELEASE " + name)), null, deadline);
      session.changes.namespace = namespace;
      session.changes.searchPath = searchPath;
      session.forgetUndoneSchema();
      session.asyncCalls.takeFailure();
      top().unseenFailures.keySet().removeIf(handle -> handle.isWithin(this));
    } catch (PgException failure) {
      outer.noteFailure(failure); // it must not commit work that its user wanted undone
    }
  }
}
