package io.pgwire.impl.engine;

import static io.pgwire.spi.SqlStates.FEATURE_NOT_SUPPORTED;
import static io.pgwire.spi.SqlStates.INVALID_SQL_STATEMENT_NAME;
import static io.pgwire.spi.SqlStates.PROTOCOL_VIOLATION;
import static java.util.Objects.requireNonNull;

import io.pgwire.PgException;
import io.pgwire.TransactionStatus;
import io.pgwire.impl.engine.Exchange.Sharing;
import io.pgwire.impl.engine.Exchange.State;
import io.pgwire.impl.jit.NotInlined;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.locks.Condition;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The exchanges of one connection, from their submission to their end. They wait in a {@link Lane}
 * while another caller's claim lasts, then in {@code ready} until they may be written, and then
 * {@link InFlight} until they are answered.
 *
 * <p>Callers and the connection's thread all use it, and one lock guards it. It does no I/O and
 * starts no thread, so tests can play both sides.
 */
final class ExchangeQueue {
  /** Bounds one write. Exchanges beyond it stay queued, where they can still be withdrawn. */
  private static final int WRITE_SIZE = 64 * 1024;

  /** The errors at Bind for a statement whose columns have changed, or that the server has lost. */
  private static final Set<String> STALE =
      Set.of(FEATURE_NOT_SUPPORTED, PROTOCOL_VIOLATION, INVALID_SQL_STATEMENT_NAME);

  final StallDetector stallDetector;
  final BargingLock lock = new BargingLock();
  final SocketTurn turn;
  final Cancellation cancellation;
  private final Condition room = lock.newCondition();
  private final ExchangeList ready = new ExchangeList();
  private final InFlight inFlight;
  private final Lane root = new Lane(this, null, null, Claim.ofPool("the connection"));
  private final Fence fence;
  private final ServerHabits habits;
  private final boolean pooled;
  private final Duration cancelTimeout;

  /** Belongs to the thread that has the turn. */
  private final List<Exchange> toWake = new ArrayList<>();

  private volatile @Nullable Exchange head;
  private volatile TransactionStatus status = TransactionStatus.IDLE;
  private volatile @Nullable PgException closeReason;
  private boolean dead;

  /** When the answer is overdue, if the oldest exchange in flight is unattended. */
  private Deadline headDeadline = Deadline.NONE;

  ExchangeQueue(
      Pipelining pipelining,
      Fence fence,
      Duration cancelTimeout,
      ServerHabits habits,
      Runnable startCancelling,
      Function<ExchangeQueue, SocketTurn> newTurn) {
    this.habits = habits;
    this.pooled = pipelining != Pipelining.ALWAYS;
    this.stallDetector = new StallDetector(habits);
    this.turn = newTurn.apply(this);
    this.cancelTimeout = cancelTimeout;
    this.inFlight = new InFlight(pipelining);
    this.fence = fence;
    this.cancellation = new Cancellation(this, ready, inFlight, room, startCancelling);
  }

  Lane root() {
    return root;
  }

  /** Returns the exchange that the server is answering. */
  @Nullable Exchange head() {
    return head;
  }

  TransactionStatus status() {
    return status;
  }

  boolean isCancelling() {
    return cancellation.isUnderWay();
  }

  /** Returns why the connection is closing or dead, or null while it takes new exchanges. */
  @Nullable PgException closeReason() {
    return closeReason;
  }

  /** Releases a lane unless it has an inner one, and returns whether it did. */
  boolean releaseIfUnclaimed(Lane lane) {
    lock.lock();
    try {
      if (!lane.isClaimed()) {
        lane.release();
      }
      return !lane.isClaimed();
    } finally {
      lock.unlock();
    }
  }

  void revokeInner(Lane lane) {
    lock.lock();
    try {
      lane.revokeInnerLocked();
      room.signalAll();
    } finally {
      turn.unlockAndWake();
    }
  }

  /** Queues an exchange. With no deadline given, it does not wait for room. */
  @NotInlined
  void submit(Lane lane, Exchange exchange, @Nullable Deadline deadline) {
    lock.lock();
    try {
      while (deadline != null && !refuses(exchange) && lane.target(ready).isFull()) {
        if (!deadline.await(room::await)) {
          exchange.end(State.DROPPED, null);
          return;
        }
      }
      if (refuses(exchange)) {
        exchange.end(State.DROPPED, closeReason);
        return;
      }
      lane.route(exchange);
      if (deadline == null) {
        room.signalAll(); // a release changes which list the waiters would join
      }
    } finally {
      turn.unlockAndWake();
    }
  }

  /** Adds an exchange that its lane has let through. Called under the lock. */
  void addReady(Exchange exchange) {
    Exchange before = ready.isEmpty() ? inFlight.exchanges.last() : ready.last();
    // Where calls come in crowds, the thread's delay lets it write them together.
    if (exchange.awaitedAtOnce
        && (before != null
            || (inFlight.crowded
                && (pooled ? exchange.sharing != Sharing.NONE : exchange.onRootLane)))) {
      exchange.awaitedAtOnce = false;
    }
    ready.add(exchange);
    if (before != null) {
      before.onFollowed();
    }
    if (exchange.unattendedLimit != null && !headDeadline.isSet()) {
      setHead(head);
    }
  }

  /** A closing connection still takes the remaining pieces of what it has begun to send. */
  private boolean refuses(Exchange exchange) {
    return dead || (closeReason != null && exchange.expectsAnswer());
  }

  // For the SocketTurn, under the lock.

  boolean isDead() {
    return dead;
  }

  boolean hasQueued() {
    return !ready.isEmpty();
  }

  /** Returns the one exchange that there is, if it may be sent and its caller will wait for it. */
  @Nullable Exchange loneCall() {
    return head == null && !isCancelling() && awaitsItsCaller() ? ready.first() : null;
  }

  boolean awaitsItsCaller() {
    return ready.size() == 1 && requireNonNull(ready.first()).awaitedAtOnce;
  }

  /** Whether anybody would suffer from a late answer but its own caller. */
  boolean needsQuickTicks() {
    return (headDeadline.isSet() && head != null && !head.awaitedAtOnce)
        || (pooled
            && (isCancelling()
                ? hasQueued()
                : head != null && (hasQueued() || (inFlight.crowded && head.onRootLane))));
  }

  Deadline headDeadline() {
    return headDeadline;
  }

  boolean hasSendable() {
    Exchange first = ready.first();
    return first != null && maySend(first, false);
  }

  /** Puts the exchanges for one write in flight, and returns whether there are any. */
  @NotInlined
  boolean take(List<Exchange> taken) {
    lock.lock();
    try {
      boolean nothingInFlight = inFlight.isEmpty();
      long weight = 0;
      for (Exchange exchange;
          (exchange = ready.first()) != null
              && weight < WRITE_SIZE
              && maySend(exchange, nothingInFlight); ) {
        ready.remove(exchange);
        if (admit(exchange)) {
          taken.add(exchange);
          weight += exchange.weight();
        }
      }
      if (ready.isHalfEmpty()) {
        room.signalAll();
      }
      if (!habits.mixesUpAnswers()) {
        SyncGroups.form(taken, fence);
      }
      return !taken.isEmpty();
    } finally {
      turn.unlockAndWake();
    }
  }

  /**
   * Gives back to the pool the calls that wait behind a stalled flight, or for a cancel. If the
   * flight stays stuck it is cancelled: the server then answers those ahead of the culprit, and
   * skips those behind it. Called under the lock.
   */
  void relieveStall(long now) {
    if (stallDetector.isStuck(now)) {
      cancellation.recallFlight();
    }
    for (Exchange next = isCancelling() || stallDetector.isStalled(now) ? ready.first() : null;
        next != null; ) {
      Exchange exchange = next;
      next = exchange.next;
      if (exchange.sharing != Sharing.NONE || exchange.repeatable) {
        ready.remove(exchange);
        exchange.returnToPool();
      }
    }
  }

  private boolean maySend(Exchange exchange, boolean sameWrite) {
    return !exchange.expectsAnswer()
        || (!isCancelling() && inFlight.mayBeFollowedBy(exchange, sameWrite));
  }

  private boolean admit(Exchange exchange) {
    if (!exchange.expectsAnswer()) {
      exchange.end(State.ANSWERED, null);
      return true;
    } else if (exchange.mayModify && exchange.deadline.hasPassed()) {
      Cancellation.withdraw(exchange);
      return false;
    }
    PgException refused = exchange.block == null ? null : exchange.block.admit(exchange);
    if (refused != null || !exchange.isNeeded(status)) {
      exchange.end(refused == null ? State.ANSWERED : State.DROPPED, refused);
      return false;
    }
    exchange.markSent();
    inFlight.add(exchange);
    if (head == null) {
      setHead(exchange);
    }
    stallDetector.sent();
    return true;
  }

  private void setHead(@Nullable Exchange oldest) {
    Duration limit = oldest == null ? null : oldest.unattendedLimit;
    Exchange last = ready.last();
    if (limit != null && limit.isZero() && last != null) {
      limit = last.unattendedLimit;
    }
    headDeadline = limit == null ? Deadline.NONE : Deadline.after(limit);
    head = oldest;
  }

  /**
   * Takes an exchange that has all of its answer but the Sync of a later one. It ends only with
   * that, when the count of answers has proved right.
   */
  void answeredAheadOfSync(Exchange exchange) {
    lock.lock();
    try {
      if (!dead) {
        inFlight.poll();
        inFlight.aheadOfSync.add(exchange);
        noteAnswer(exchange, exchange.block == null ? status : TransactionStatus.ACTIVE);
      }
    } finally {
      lock.unlock();
    }
  }

  /** Ends the oldest exchange in flight, which the server has answered in full. */
  @NotInlined
  void answered(Exchange exchange, TransactionStatus newStatus) {
    lock.lock();
    try {
      if (dead) {
        return;
      }
      inFlight.poll();
      if (exchange.sharesNextSync && exchange.error() != null) {
        requeueSkipped(exchange, newStatus);
      }
      Exchange recovery = exchange.recovery();
      if (recovery != null) {
        recovery.block = exchange.block;
        ready.addBefore(
            ready.first(),
            recovery.unattended(exchange.block == null ? cancelTimeout : Duration.ZERO));
      }
      noteAnswer(exchange, newStatus);
      // A function may have turned the cancel into another error. One of its own will come again.
      exchange.culprit = exchange.recalled && exchange.error() != null;
      for (Exchange earlier; (earlier = inFlight.aheadOfSync.poll()) != null; ) {
        earlier.cancelRequests -= exchange.culprit ? 1 : 0;
        earlier.endQuietly(
            State.ANSWERED,
            doubt(
                earlier,
                earlier.block == null ? TransactionStatus.IDLE : TransactionStatus.ACTIVE));
        toWake.add(earlier);
      }
      if (exchange.culprit && !exchange.abandoned) {
        exchange.returnToPool();
      } else {
        exchange.endQuietly(State.ANSWERED, doubt(exchange, newStatus));
      }
    } finally {
      turn.unlockAndWake();
    }
    for (int i = 0; i < toWake.size(); i++) {
      toWake.get(i).wakeCaller();
    }
    toWake.clear();
    exchange.wakeCaller();
    cancellation.wakeCanceller();
  }

  private void noteAnswer(Exchange exchange, TransactionStatus newStatus) {
    setHead(inFlight.exchanges.first());
    status = newStatus;
    exchange.overrun = stallDetector.answered(head != null, exchange.sharing.isRead());
    if (exchange.block != null) {
      exchange.block.answered(exchange, newStatus);
    }
    cancellation.startIfSafe();
  }

  /** A cancel ends the wait for a synchronous standby, and the server then reports success. */
  private static @Nullable PgException doubt(Exchange exchange, TransactionStatus status) {
    return exchange.commitInDoubt && exchange.error() == null && status == TransactionStatus.IDLE
        ? new PgException(
            "57014",
            "a cancel reached the commit, which a synchronous standby may not have confirmed")
        : null;
  }

  /** After an error the server skips to the Sync, so the rest of that group has not run. */
  private void requeueSkipped(Exchange failed, TransactionStatus newStatus) {
    fence.forget();
    Exchange later = ready.first();
    if (failed.block == null && newStatus != TransactionStatus.IDLE) {
      // The error came inside the fence.
      ready.addBefore(later, new EndTransaction(false).unattended(cancelTimeout));
    }
    // If a statement has gone stale, each of its runs would fail in turn and skip the rest again.
    boolean stale =
        failed.failedToBind() && STALE.contains(Objects.requireNonNull(failed.error()).sqlState());
    for (boolean more = true; more; ) {
      Exchange skipped = Objects.requireNonNull(inFlight.poll());
      more = skipped.sharesNextSync;
      skipped.markSkipped();
      if (skipped.abandoned) {
        skipped.end(State.DROPPED, null);
      } else if (skipped.recalled || (stale && skipped.sharing != Sharing.NONE)) {
        skipped.returnToPool();
      } else {
        ready.addBefore(later, skipped);
      }
    }
  }

  /** Refuses new and held exchanges, and lets the others finish. */
  void drain(PgException reason) {
    lock.lock();
    try {
      if (closeReason == null) {
        closeReason = reason;
        root.dropHeld(reason);
        room.signalAll();
      }
    } finally {
      turn.unlockAndWake();
    }
  }

  /**
   * Ends every exchange, and allocates nothing if the heap is full. Returns false if the connection
   * was dead already.
   */
  boolean fail(PgException cause) {
    lock.lock();
    try {
      if (dead) {
        return false;
      }
      drain(cause);
      dead = true;
      head = null;
      inFlight.fail(cause, habits);
      for (Exchange exchange; (exchange = ready.poll()) != null; ) {
        exchange.end(State.DROPPED, cause);
      }
      return true;
    } finally {
      turn.unlockAndWake();
      cancellation.wakeCanceller();
    }
  }
}
