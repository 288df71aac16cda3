package io.pgwire.impl.client;

import io.pgwire.PgException;
import io.pgwire.PgNotSentException;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.EndTransaction;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A whole transaction. It owns its session's line, and releases it when it ends. */
final class TopTransaction extends TransactionHandle {
  final Map<TransactionHandle, Throwable> unseenFailures = new ConcurrentHashMap<>(1);
  private final AtomicLong savepoints = new AtomicLong();

  /** Also keeps a borrowed connection reachable. */
  private final Source client;

  private final Supplier<Session> claim;
  private final AtomicBoolean moving = new AtomicBoolean();
  private volatile @Nullable LeakGuard guard;

  TopTransaction(Source client, Supplier<Session> claim) {
    super(claim.get());
    this.client = client;
    this.claim = claim;
  }

  /** Has the transaction rolled back if its user loses it. */
  void guardAgainstLeak() {
    Session held = session;
    guard =
        LeakGuard.watch(
            this,
            "a transaction",
            held,
            () -> {
              held.abortInner();
              held.rollBackAndRelease();
            });
  }

  /** A transaction that has not begun is tied to no backend yet, so a pool can give it another. */
  @Override
  protected boolean mayResend(PgNotSentException failure, int attempt) {
    Session lost = session;
    if (block().hasBegun()
        || lost.link.engine.isOpen()
        || lost.asyncCalls.wereStarted()
        || hasEnded()
        || !client.mayResend(failure, attempt)
        || !moving.compareAndSet(false, true)) {
      return false;
    }
    try {
      lost.release();
      session = claim.get();
      if (guard != null) {
        dismissGuard();
        guardAgainstLeak();
      }
      if (hasEnded()) {
        session.rollBackAndRelease(); // another thread closed it meanwhile
      }
      return !hasEnded();
    } finally {
      moving.set(false);
    }
  }

  private void dismissGuard() {
    LeakGuard watching = guard;
    if (watching != null) {
      watching.dismiss();
    }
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
    commit(new EndTransaction(true), deadline);
  }

  @Override
  boolean keepEagerly(Deadline deadline) {
    if (deadline.isSet()
        || !session.asyncCalls.mayBeFollowedByCommit()
        || !unseenFailures.isEmpty()) {
      return false;
    }
    session.enter(deadline);
    try {
      commit(EndTransaction.eagerCommit(), deadline);
      return true;
    } catch (PgNotSentException dropped) {
      return false; // the usual way finds the reason
    }
  }

  private void commit(EndTransaction commit, Deadline deadline) {
    dismissGuard();
    observers.command(
        "COMMIT",
        () -> {
          session.run(commit, null, deadline);

          if (block().firstError() != null) {
            throw rolledBack(null);
          }
        });
    session.forgetUndoneSchema();
    session.release();
  }

  @Override
  void undo() {
    dismissGuard();
    try {
      session.asyncCalls.awaitTurn(Deadline.after(settings.closeTimeout()));
    } catch (PgException late) {
      // Calls that are still on their way will be refused, which is as good as undone.
    }
    observers.command("ROLLBACK", session::rollBackAndRelease);
  }
}
