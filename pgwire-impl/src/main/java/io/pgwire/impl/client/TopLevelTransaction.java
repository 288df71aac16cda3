package io.pgwire.impl.client;

import io.pgwire.PgException;
import io.pgwire.PgNotSentException;
import io.pgwire.Query;
import io.pgwire.Row;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.connection.LeakGuard;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.EndTransaction;
import io.pgwire.impl.query.AsyncCallOrder;
import io.pgwire.impl.query.Chains;
import io.pgwire.impl.query.SessionQueries;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A transaction that is no savepoint. It has claimed its connection, and releases it when it ends.
 * Any number of threads may use it: its {@link Outcome} lets only one end it, and its lane orders
 * their statements.
 */
final class TopLevelTransaction extends TransactionHandle {

  private final AtomicLong savepoints = new AtomicLong();

  /** Also keeps a borrowed connection reachable. */
  private final AbstractQueryable client;

  /** Claims a connection: the first, or another if the first call finds that dead. */
  private final Supplier<ConnectionAccess> claim;

  /** The calls that have been made on the present connection, counted up to two. */
  private final AtomicInteger calls = new AtomicInteger();

  private volatile @Nullable LeakGuard guard;
  private @Nullable Query<Row> lastQuery;

  final Chains chains = new Chains();

  TopLevelTransaction(AbstractQueryable client, Supplier<ConnectionAccess> claim) {
    super(claim.get(), new AsyncCallOrder(), null);
    this.client = client;
    this.claim = claim;
  }

  AbstractQueryable client() {
    return client;
  }

  @Override
  void onQueryMade(Query<Row> query) {
    lastQuery = query;
  }

  /**
   * Returns the last query that was made, if nothing has been sent, since its execute() may be
   * missing.
   */
  @Nullable Query<Row> lastQueryIfIdle() {
    return block().hasBegun() || asyncCalls.wereStarted() ? null : lastQuery;
  }

  /** Has the transaction rolled back if its user loses it. */
  void guardAgainstLeak() {
    ConnectionAccess held = access;
    guard =
        LeakGuard.watch(
            this,
            "a transaction",
            held,
            () -> !held.isClaimed() && SessionQueries.mayHoldAdvisoryLock(held),
            () -> {
              held.abortInner();
              held.rollBackAndRelease();
            });
  }

  void countCall() {
    if (calls.get() < 2) {
      calls.incrementAndGet();
    }
  }

  @Override
  public <T extends @Nullable Object> T withAccess(
      Deadline deadline, Function<ConnectionAccess, T> work) {
    countCall();
    return super.withAccess(deadline, work);
  }

  /**
   * A pool can give the transaction another connection only while the call that was not sent is the
   * only one that it has had. Any other may have been sent, answered or not, and the rest must not
   * commit without it.
   */
  @Override
  protected boolean mayResend(PgNotSentException failure, int attempt) {
    ConnectionAccess lost = access;
    if (calls.get() != 1
        || asyncCalls.wereStarted()
        || block().hasBegun()
        || lost.connection().isOpen()
        || hasEnded()
        || !client.mayResend(failure, attempt)) {
      return false;
    }
    lost.release();
    access = claim.get();
    if (guard != null) {
      dismissGuard();
      guardAgainstLeak();
    }
    if (hasEnded()) {
      access.rollBackAndRelease(); // another thread closed it meanwhile
      return false;
    } else if (!calls.compareAndSet(1, 0) || asyncCalls.wereStarted()) {
      outcome.forbidCommit(
          failure); // another thread's call may have met the dead connection meanwhile
      return false;
    }
    return true;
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

  @Override
  TopLevelTransaction topLevel() {
    return this;
  }

  @Override
  void doCommit(Deadline deadline) {
    commit(new EndTransaction(true), deadline);
  }

  @Override
  boolean tryPipelinedCommit(Deadline deadline) {
    if (deadline.isSet() || !outcome.isLeftToTheServer()) {
      return false;
    }
    asyncCalls.beforeBlockingCall(access, deadline);
    try {
      commit(EndTransaction.pipelinedCommit(), deadline);
      return true;
    } catch (PgNotSentException dropped) {
      return false; // the ordinary commit then reports why
    }
  }

  private void commit(EndTransaction commit, Deadline deadline) {
    dismissGuard();
    observers.command(
        "COMMIT",
        () -> {
          // A pooler may refuse a statement by itself, so a COMMIT could succeed after an error.
          if (commit.isPipelined() || block().firstError() == null) {
            access.run(commit, null, deadline);
          }

          if (block().firstError() != null) {
            throw rolledBack(null);
          }
        });
    access.changes().onTransactionEnd();
    access.release();
  }

  @Override
  void doRollback() {
    dismissGuard();
    // A failed transaction refuses further statements at once, so it needs no cancel.
    boolean cancel = outcome.isGivenUp() && block().firstError() == null;
    try {
      if (!cancel) {
        asyncCalls.awaitTurn(Deadline.after(settings.closeTimeout()));
      }
    } catch (PgException late) {
      // Calls that are still on their way will be refused, which is as good as undone.
    }
    observers.command("ROLLBACK", () -> access.rollBackAndRelease(cancel));
  }
}
