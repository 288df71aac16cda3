package io.pgwire.impl.client;

import io.pgwire.PgException;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.EndTransaction;
import io.pgwire.impl.engine.TransactionBlock;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** A whole transaction. It owns its session's line, and releases it when it ends. */
final class TopTransaction extends TransactionHandle {
  final Map<TransactionHandle, Throwable> unseenFailures = new ConcurrentHashMap<>(1);
  private final AtomicLong savepoints = new AtomicLong();

  TopTransaction(Session session, TransactionBlock block) {
    super(session, block);
  }

  String nextSavepointName() {
    return "pgwire_" + savepoints.incrementAndGet();
  }

  @Nullable Throwable failureWithin(TransactionHandle handle) {
    for (Map.Entry<TransactionHandle, Throwable> failure : unseenFailures.entrySet()) {
      if (failure.getKey().isWithin(handle)) {
        return failure.getValue();
      }
    }
    return null;
  }

  @Override
  TopTransaction top() {
    return this;
  }

  @Override
  void keep(Deadline deadline) {
    EndTransaction commit = new EndTransaction(true);
    observers.command(
        "COMMIT",
        () -> {
          session.run(commit, null, deadline);
          if (!commit.committed() && block.firstError() != null) {
            throw rolledBack(null);
          }
        });
    session.forgetUndoneSchema();
    session.release();
  }

  @Override
  void undo() {
    try {
      session.asyncCalls.awaitTurn(Deadline.after(settings.closeTimeout()));
    } catch (PgException late) {
      // Calls that are still on their way will be refused, which is as good as undone.
    }
    observers.command("ROLLBACK", session::rollBackAndRelease);
  }
}
