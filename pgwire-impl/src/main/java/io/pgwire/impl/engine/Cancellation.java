package io.pgwire.impl.engine;

import io.pgwire.PgException;
import io.pgwire.impl.engine.Exchange.State;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Gives up on exchanges of an {@link ExchangeQueue}, under its lock. One that is unsent is dropped.
 * For those in flight this decides when the {@link Canceller} may start, and nothing is written
 * until that is done.
 */
final class Cancellation {
  private final ExchangeQueue queue;
  private final ExchangeList ready;
  private final InFlight inFlight;
  private final Condition room;
  private final Runnable startCanceller;

  private volatile @Nullable Thread canceller;
  private volatile boolean underWay;

  Cancellation(
      ExchangeQueue queue,
      ExchangeList ready,
      InFlight inFlight,
      Condition room,
      Runnable startCanceller) {
    this.queue = queue;
    this.ready = ready;
    this.inFlight = inFlight;
    this.room = room;
    this.startCanceller = startCanceller;
  }

  boolean isUnderWay() {
    return underWay;
  }

  /** Drops an exchange if it is unsent, and otherwise has it cancelled as soon as that is safe. */
  void abandon(Exchange exchange) {
    queue.lock.lock();
    try {
      if (exchange.state() == State.SENT) {
        noteGivenUp(exchange);
        abandonAheadOfPipelinedCommit();
        if (inFlight.exchanges.equals(exchange.list)) {
          inFlight.abandon(exchange);
        }
        startIfSafe();
      } else if (exchange.state() == State.QUEUED && exchange.list != null) {
        exchange.list.remove(exchange);
        withdraw(exchange);
        room.signalAll();
      }
    } finally {
      queue.turn.unlockAndWake();
    }
  }

  /** Abandons every statement of a transaction, so that its ROLLBACK need not wait for them. */
  void abandonAll(TransactionBlock block) {
    queue.lock.lock();
    try {
      for (Exchange next = ready.first(); next != null; ) {
        Exchange queued = next;
        next = queued.next;
        if (isStatementOf(block, queued)) {
          ready.remove(queued);
          queued.end(State.DROPPED, new PgException("25000", "the transaction was rolled back"));
        }
      }
      for (Exchange sent = queue.head(); sent != null; sent = sent.next) {
        if (isStatementOf(block, sent)) {
          inFlight.abandon(sent);
        }
      }
      startIfSafe();
      room.signalAll();
    } finally {
      queue.turn.unlockAndWake();
    }
  }

  private static boolean isStatementOf(TransactionBlock block, Exchange exchange) {
    return block.equals(exchange.block)
        && exchange.expectsAnswer()
        && !(exchange instanceof EndTransaction);
  }

  /**
   * With a pipelined COMMIT in flight, all that is ahead of it is one transaction. Only a cancel
   * can still stop the commit, so when one of its callers gives up, all count as abandoned.
   */
  private void abandonAheadOfPipelinedCommit() {
    if (inFlight.exchanges.last() instanceof EndTransaction end && end.isPipelined()) {
      for (Exchange sent = queue.head(); sent != null; sent = sent.next) {
        inFlight.abandon(sent);
      }
    }
  }

  static void withdraw(Exchange exchange) {
    noteGivenUp(exchange);
    exchange.end(State.DROPPED, null);
  }

  private static void noteGivenUp(Exchange exchange) {
    if (exchange.block != null) {
      exchange.block.callAbandoned = true;
    }
  }

  /** Called under the lock. */
  void startIfSafe() {
    if (!underWay && inFlight.areAllAbandoned()) {
      start();
    }
  }

  /** Notes that a CancelRequest is about to leave, which may hit any exchange in flight. */
  void beforeRequest() {
    queue.lock.lock();
    try {
      for (Exchange exchange = queue.head(); exchange != null; exchange = exchange.next) {
        if (exchange.recalled) {
          exchange.cancelRequests++;
        } else if (exchange.mayRunStatements()) {
          exchange.commitInDoubt = true;
        }
      }
    } finally {
      queue.lock.unlock();
    }
  }

  /** Whether a caller still waits for anything in flight. */
  boolean hasWanted() {
    queue.lock.lock();
    try {
      return inFlight.areAnyWanted();
    } finally {
      queue.lock.unlock();
    }
  }

  /** Lets writes resume. Nothing is in flight and no CancelRequest is on its way. */
  void afterRequests() {
    queue.lock.lock();
    try {
      canceller = null;
      underWay = false;
    } finally {
      queue.turn.unlockAndWake();
    }
  }

  /** Has the canceller wait for an exchange, beside the caller who may be waiting for it too. */
  boolean awaitEnd(Exchange exchange, Deadline deadline) {
    canceller = Thread.currentThread();
    while (!exchange.hasEnded()
        && !deadline.hasPassed()
        && !Thread.currentThread().isInterrupted()) {
      LockSupport.parkNanos(this, deadline.nanosLeft());
    }
    return exchange.hasEnded();
  }

  /** Cancels a stuck flight if all of it can run again elsewhere. Called under the lock. */
  void recallFlight() {
    if (!underWay && inFlight.mayBeRecalled()) {
      for (Exchange sent = queue.head(); sent != null; sent = sent.next) {
        sent.recalled = true;
      }
      start();
    }
  }

  private void start() {
    underWay = true;
    startCanceller.run();
  }

  /** Called when an exchange has ended, for {@link #awaitEnd}. */
  void wakeCanceller() {
    LockSupport.unpark(canceller);
  }
}
