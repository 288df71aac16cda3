package io.pgwire.impl.engine;

import io.pgwire.PgException;
import io.pgwire.TransactionStatus;
import io.pgwire.impl.engine.Exchange.State;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * The exchanges of one connection, from submission to their end: the only state that callers, the
 * writer and the reader share. Every change of an exchange's state happens under its one lock.
 */
final class Traffic {
  private static final int MAX_IN_FLIGHT = 4096;

  /** What waits beyond one write of this size can still be withdrawn unsent. */
  private static final int WRITE_SIZE = 64 * 1024;

  /** Bounds how long a read waits for its neighbours, and how many an error sends again. */
  private static final int MAX_SHARING_A_SYNC = 64;

  final Pace pace = new Pace();
  private final ReentrantLock lock = new ReentrantLock();
  private final Condition writable = lock.newCondition();
  private final Condition room = lock.newCondition();
  private final Condition progress = lock.newCondition();
  private final ExchangeList ready = new ExchangeList();
  private final ExchangeList inFlight = new ExchangeList();
  private final Line root = new Line(this, null, null, "the connection");
  private final int maxInFlight;
  private final Runnable startCancelling;

  private volatile @Nullable Exchange head;
  private volatile TransactionStatus status = TransactionStatus.IDLE;
  private volatile @Nullable PgException refusal;
  private boolean dead;
  private int abandoned;
  private volatile boolean cancelling;

  Traffic(boolean pipelines, Runnable startCancelling) {
    this.maxInFlight = pipelines ? MAX_IN_FLIGHT : 1;
    this.startCancelling = startCancelling;
  }

  Line root() {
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
    return cancelling;
  }

  /** Releases a line unless it has an inner one, and returns whether it did. */
  boolean releaseIfUnclaimed(Line line) {
    lock.lock();
    try {
      if (!line.isClaimed()) {
        line.release();
      }
      return !line.isClaimed();
    } finally {
      lock.unlock();
    }
  }

  /** Returns why new exchanges are refused, or null while they are not. */
  @Nullable PgException refusal() {
    return refusal;
  }

  /** Queues an exchange. With no deadline given, it does not wait for room. */
  void submit(Line line, Exchange exchange, @Nullable Deadline deadline) {
    lock.lock();
    try {
      while (deadline != null && !refuses(exchange) && line.target(ready).isFull()) {
        if (!deadline.await(room::await)) {
          exchange.end(State.DROPPED, null);
          return;
        }
      }
      if (refuses(exchange)) {
        exchange.end(State.DROPPED, refusal);
        return;
      }
      Exchange before = ready.isEmpty() ? inFlight.last() : ready.last();
      line.route(exchange, ready);
      if (before != null && !ready.isEmpty() && !before.equals(ready.last())) {
        before.followed();
      }
      if (deadline == null) {
        room.signalAll(); // a release changes which list the waiters would join
      }
      wakeWriter();
    } finally {
      lock.unlock();
    }
  }

  /** A closing connection still takes the remaining pieces of what it has begun to send. */
  private boolean refuses(Exchange exchange) {
    return dead || (refusal != null && exchange.expectsAnswer());
  }

  /** Waits for exchanges to write and puts them in flight. Returns false when none will come. */
  boolean take(List<Exchange> taken) {
    lock.lock();
    try {
      long weight = 0;
      while (true) {
        Exchange exchange = ready.first();
        if (exchange != null && weight < WRITE_SIZE && mayWrite(exchange)) {
          ready.remove(exchange);
          if (admit(exchange)) {
            taken.add(exchange);
            weight += exchange.weight();
          }
          continue;
        }
        if (ready.isHalfEmpty()) {
          room.signalAll();
        }
        if (!taken.isEmpty()) {
          group(taken);
          return true;
        }
        if (dead || (refusal != null && isQuiet())) {
          return false;
        }
        writable.awaitUninterruptibly();
      }
    } finally {
      lock.unlock();
    }
  }

  /** Leaves out the Syncs between neighbours that may share one. */
  private static void group(List<Exchange> taken) {
    int size = 1;
    for (int i = 1; i < taken.size(); i++) {
      Exchange before = taken.get(i - 1);
      before.syncless =
          before.sharesSync() && taken.get(i).sharesSync() && size < MAX_SHARING_A_SYNC;
      size = before.syncless ? size + 1 : 1;
    }
  }

  /** After an error the server skips to the Sync, so the rest of that group has not run. */
  private void requeueSkipped() {
    Exchange later = ready.first();
    for (boolean more = true; more; ) {
      Exchange skipped = Objects.requireNonNull(inFlight.poll());
      more = skipped.syncless;
      skipped.markSkipped();
      if (skipped.abandoned) {
        abandoned--;
        skipped.end(State.DROPPED, null);
      } else {
        ready.addBefore(later, skipped);
      }
    }
  }

  private boolean mayWrite(Exchange exchange) {
    if (!exchange.expectsAnswer()) {
      return true;
    }
    Exchange last = inFlight.last();
    if (last == null) {
      return !cancelling;
    }
    // Nothing goes behind an abandoned exchange, so that it will be alone and can be cancelled.
    return !last.holdsBack
        && !last.abandoned
        && !exchange.waitsForSilence()
        && inFlight.size() < maxInFlight;
  }

  private boolean admit(Exchange exchange) {
    if (!exchange.expectsAnswer()) {
      exchange.end(State.ANSWERED, null);
      return true;
    }
    PgException refused = exchange.block == null ? null : exchange.block.admit(exchange);
    if (refused != null || !exchange.isNeeded(status)) {
      exchange.end(refused == null ? State.ANSWERED : State.DROPPED, refused);
      return false;
    }
    exchange.markSent();
    inFlight.add(exchange);
    if (inFlight.size() == 1) {
      head = exchange;
      pace.started();
    }
    return true;
  }

  /** Ends the head, which the server has answered in full. */
  void answered(Exchange exchange, TransactionStatus newStatus) {
    lock.lock();
    try {
      if (dead) {
        return;
      }
      inFlight.remove(exchange);
      if (exchange.syncless && exchange.error() != null) {
        requeueSkipped();
      }
      head = inFlight.first();
      status = newStatus;
      exchange.slow = pace.answered(head != null);
      if (exchange.block != null) {
        exchange.block.answered(exchange, newStatus);
      }
      abandoned -= exchange.abandoned ? 1 : 0;
      exchange.end(State.ANSWERED, null);
      cancelIfSafe();
      progress.signalAll();
      wakeWriter();
    } finally {
      lock.unlock();
    }
  }

  /** Drops an exchange if it is unsent, and otherwise has it cancelled as soon as that is safe. */
  void abandon(Exchange exchange) {
    lock.lock();
    try {
      if (exchange.state() == State.SENT && !exchange.abandoned) {
        exchange.abandoned = true;
        abandoned++;
        cancelIfSafe();
      } else if (exchange.state() == State.QUEUED && exchange.list != null) {
        exchange.list.remove(exchange);
        exchange.end(State.DROPPED, null);
        room.signalAll();
        wakeWriter();
      }
    } finally {
      lock.unlock();
    }
  }

  /** A CancelRequest hits whatever runs, so it is safe only if nobody wants anything in flight. */
  private void cancelIfSafe() {
    if (abandoned > 0 && abandoned == inFlight.size() && !cancelling) {
      cancelling = true;
      startCancelling.run();
    }
  }

  /** Lets writes resume. Nothing is in flight and no CancelRequest is on its way. */
  void cancelled() {
    lock.lock();
    try {
      cancelling = false;
      wakeWriter();
    } finally {
      lock.unlock();
    }
  }

  /** Waits until {@code exchange} has ended, beside the caller who may be waiting for it too. */
  boolean awaitEnd(Exchange exchange, Deadline deadline) {
    lock.lock();
    try {
      while (!exchange.hasEnded() && !deadline.hasPassed()) {
        deadline.awaitUninterruptibly(progress::await);
      }
      return exchange.hasEnded();
    } finally {
      lock.unlock();
    }
  }

  /** Refuses new and held exchanges, and lets the others finish. */
  void drain(PgException reason) {
    lock.lock();
    try {
      if (refusal != null) {
        return;
      }
      refusal = reason;
      root.dropHeld(reason);
      room.signalAll();
      writable.signal();
    } finally {
      lock.unlock();
    }
  }

  /** Ends every exchange. Returns false if the connection was dead already. */
  boolean fail(PgException cause) {
    lock.lock();
    try {
      if (dead) {
        return false;
      }
      drain(cause);
      dead = true;
      head = null;
      for (Exchange exchange = inFlight.poll(); exchange != null; exchange = inFlight.poll()) {
        exchange.end(State.LOST, cause);
      }
      for (Exchange exchange = ready.poll(); exchange != null; exchange = ready.poll()) {
        exchange.end(State.DROPPED, cause);
      }
      progress.signalAll();
      writable.signal();
      return true;
    } finally {
      lock.unlock();
    }
  }

  private boolean isQuiet() {
    return ready.isEmpty() && inFlight.isEmpty();
  }

  private void wakeWriter() {
    if (!ready.isEmpty() || refusal != null) {
      writable.signal();
    }
  }
}
