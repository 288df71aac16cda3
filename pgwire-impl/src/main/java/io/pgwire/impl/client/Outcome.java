package io.pgwire.impl.client;

import io.pgwire.PgException;
import io.pgwire.PgOutcomeUnknownException;
import io.pgwire.PgServerException;
import io.pgwire.ServerMessage;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.TransactionBlock;
import io.pgwire.impl.query.AsyncCallOrder;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * Whether a transaction or a savepoint may commit, and how it has ended. Any thread may use it.
 *
 * <pre>
 *   OPEN --commit()--> COMMITTING --no obstacle, and the server agrees--> COMMITTED
 *     |                    |
 *     | close()            | an obstacle, an error, a timeout
 *     v                    v
 *   ROLLED_BACK <----------+     (if the COMMIT was sent, its exception says whether that is sure)
 * </pre>
 *
 * <p>Only one thread leaves OPEN. There are three obstacles:
 *
 * <ul>
 *   <li>An error of the server that no savepoint has undone. The {@link TransactionBlock} sees it
 *       first.
 *   <li>A failed async call, which its caller may never have looked at. The {@link AsyncCallOrder}
 *       sees it first.
 *   <li>Anything else that has left the work in doubt, such as a rollback to a savepoint that
 *       failed; see {@link #forbidCommit}.
 * </ul>
 */
final class Outcome {
  private enum Phase {
    OPEN,
    COMMITTING,
    COMMITTED,
    ROLLED_BACK
  }

  /** That of the transaction or savepoint around this one. */
  private final @Nullable Outcome outer;

  private final AsyncCallOrder asyncCalls;

  /**
   * The failures that the server does not know of, by where they happened. The whole transaction
   * shares them.
   */
  private final Map<Outcome, Throwable> unseenFailures;

  private final AtomicReference<Phase> phase = new AtomicReference<>(Phase.OPEN);
  private final CountDownLatch commitEnded = new CountDownLatch(1);
  private volatile @Nullable Thread endedBy;
  private volatile boolean rolledBackInStage;
  private volatile @Nullable Throwable commitFailure;
  private volatile boolean workFailed;

  Outcome(@Nullable Outcome outer, AsyncCallOrder asyncCalls) {
    this.outer = outer;
    this.asyncCalls = asyncCalls;
    this.unseenFailures = outer == null ? new ConcurrentHashMap<>(1) : outer.unseenFailures;
  }

  boolean hasEnded() {
    return phase.get() != Phase.OPEN || (outer != null && outer.hasEnded());
  }

  /** Whether it has committed, or is doing so. */
  boolean hasCommitted() {
    Phase now = phase.get();
    return now == Phase.COMMITTING || now == Phase.COMMITTED;
  }

  /** Returns false if it has ended already. Otherwise {@link #endCommit} must follow. */
  boolean tryBeginCommit() {
    return tryEnd(Phase.COMMITTING);
  }

  void committed() {
    phase.set(Phase.COMMITTED);
  }

  void commitFailed(Throwable failure) {
    commitFailure = failure;
    phase.set(Phase.ROLLED_BACK);
  }

  /** Tells a thread that waits for the commit, once that has succeeded or has been rolled back. */
  void endCommit() {
    commitEnded.countDown();
  }

  /**
   * Returns false if it has ended already.
   *
   * @param inStage whether a stage of an async call asks, which is a part of the work on whichever
   *     thread it runs
   */
  boolean tryRollBack(boolean inStage) {
    boolean ends = tryEnd(Phase.ROLLED_BACK);
    if (ends) {
      rolledBackInStage = inStage;
    }
    return ends;
  }

  private boolean tryEnd(Phase how) {
    boolean ends = !hasEnded() && phase.compareAndSet(Phase.OPEN, how);
    if (ends) {
      endedBy = Thread.currentThread();
    }
    return ends;
  }

  void noteFailedWork() {
    workFailed = true;
  }

  /**
   * Whether its work or its commit has thrown, so that nobody wants the answers of its async calls.
   */
  boolean isGivenUp() {
    return workFailed || commitFailure != null;
  }

  void forbidCommit(Throwable why) {
    unseenFailures.putIfAbsent(this, why);
  }

  /**
   * Takes over the failure of an async call that has ended, before a savepoint could be blamed for
   * it.
   */
  void takeAsyncFailure() {
    Throwable failure = asyncCalls.takeFailure();
    if (failure != null) {
      forbidCommit(failure);
    }
  }

  /** Forgets the failures of a savepoint's work, once that has been undone. */
  void forgetFailures() {
    asyncCalls.takeFailure();
    unseenFailures.keySet().removeIf(this::contains);
  }

  /**
   * Whether only the server can still raise an obstacle, so that COMMIT need not wait for the async
   * calls.
   */
  boolean isLeftToTheServer() {
    return asyncCalls.mayBeFollowedByCommit() && unseenFailures.isEmpty();
  }

  /** Throws for an obstacle that the server does not know of. Every async call must have ended. */
  void requireNoUnseenFailure(TransactionBlock block) {
    takeAsyncFailure();
    for (Map.Entry<Outcome, Throwable> failure : unseenFailures.entrySet()) {
      if (contains(failure.getKey())) {
        throw rolledBack(block, failure.getValue());
      }
    }
  }

  private boolean contains(@Nullable Outcome inner) {
    return inner != null && (equals(inner) || contains(inner.outer));
  }

  /** Explains a commit that an obstacle prevents, preferring the server's first error. */
  static PgException rolledBack(TransactionBlock block, @Nullable Throwable otherCause) {
    ServerMessage first = block.firstError();
    Throwable cause = first == null ? otherCause : new PgServerException(first, null, -1);
    return new PgException(
        "25P02",
        "the work was rolled back instead of committed, because an earlier statement failed"
            + (cause == null ? "" : ": " + cause.getMessage()),
        cause);
  }

  /**
   * Throws if another thread has ended this without a commit. A thread that has ended it itself
   * knows the outcome.
   */
  void checkEndedAsMeant() {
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
}
