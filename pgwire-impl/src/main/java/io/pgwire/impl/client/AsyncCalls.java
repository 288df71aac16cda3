package io.pgwire.impl.client;

import io.pgwire.impl.engine.Deadline;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * Keeps each thread's calls on a session in order. An async call normally joins the queue at once,
 * but a new statement must be described first; the thread's later calls then wait for their turn,
 * while other threads pass.
 */
final class AsyncCalls {
  /** For a thread's latest async call, a latch that opens when it and all before it are queued. */
  private final Map<Thread, CountDownLatch> turns = new ConcurrentHashMap<>();

  private final Permits permits = new Permits();
  private volatile @Nullable Throwable firstFailure;
  private volatile boolean started;

  /** The unfinished calls that may yet need the connection, or fail without the server knowing. */
  private final AtomicInteger unsettled = new AtomicInteger();

  /**
   * Whether calls are unfinished, all of them queued and sure to fail the transaction if they fail.
   */
  boolean mayBeFollowedByCommit() {
    return started && unsettled.get() == 0 && firstFailure == null && permits.areInUse();
  }

  boolean wereStarted() {
    return started;
  }

  /** Waits until this thread's async calls are queued, and keeps them from being sent again. */
  void awaitTurn(Deadline deadline) {
    Thread thread = Thread.currentThread();
    while (!turns.isEmpty()) {
      CountDownLatch turn = turns.get(thread);
      if (turn != null && !deadline.await(turn::await)) {
        throw Failures.notSent(deadline);
      }
      if (turn == null || turns.remove(thread, turn)) {
        return;
      }
    }
  }

  /** Waits until the async calls of all threads have ended, and returns whether they have. */
  boolean awaitAll(Deadline deadline) {
    return permits.awaitAll(deadline);
  }

  /** Returns and forgets the first failure of a call, which its caller may never have seen. */
  @Nullable Throwable takeFailure() {
    Throwable failure = firstFailure;
    firstFailure = null;
    return failure;
  }

  void start(Session session, AsyncCall<?, ?> call) {
    if (!started) {
      started = true;
    }
    try {
      session.line.enter();
      permits.acquire(call.query.deadline);
    } catch (RuntimeException refused) {
      failed(refused);
      call.fail(refused);
      return;
    }
    Run run = new Run(session, call.query);
    call.onCancel(run::unsettle);
    try {
      run.begin();
    } catch (RuntimeException | Error refused) {
      failed(refused);
      run.end();
      call.fail(refused);
      return;
    }
    call.finishWith(run::finish);
  }

  private void failed(Throwable failure) {
    if (firstFailure == null) {
      firstFailure = failure;
    }
  }

  private enum Progress {
    UNSETTLED,
    LEFT_TO_THE_SERVER,
    ENDED
  }

  /** One call's way through the order of its thread. */
  private final class Run {
    private final Session session;
    private final QueryCall<?> query;
    private final Thread caller = Thread.currentThread();
    private CountDownLatch turn = new CountDownLatch(1);
    private final @Nullable CountDownLatch previous;
    private final AtomicReference<Progress> progress = new AtomicReference<>(Progress.UNSETTLED);
    private boolean sent;

    Run(Session session, QueryCall<?> query) {
      this.session = session;
      this.query = query;
      unsettled.incrementAndGet();
      this.previous = turns.put(caller, turn);
    }

    /** Runs on the caller's thread. */
    void begin() {
      query.freezeArguments();
      sent = isMyTurn() && query.trySend(session);
      if (sent) {
        if (query.needsOnlyTheServer()) {
          progress.set(Progress.LEFT_TO_THE_SERVER);
          unsettled.decrementAndGet();
        }
        turn.countDown();
      }
    }

    void unsettle() {
      if (progress.compareAndSet(Progress.LEFT_TO_THE_SERVER, Progress.UNSETTLED)) {
        unsettled.incrementAndGet();
      }
    }

    void finish() {
      try {
        if (previous != null && !sent && !query.deadline.await(previous::await)) {
          throw Failures.notSent(query.deadline);
        }
        do {
          if (!sent) {
            query.send(session);
            turn.countDown();
          }
          sent = false;
        } while (!query.await(session, this::takeAnotherTurn));
      } catch (RuntimeException | Error failure) {
        failed(failure);
        throw failure;
      } finally {
        end();
      }
    }

    /** Sending again keeps the order only if the thread has made no call since. */
    private boolean takeAnotherTurn() {
      CountDownLatch another = new CountDownLatch(1);
      boolean taken = turns.replace(caller, turn, another);
      if (taken) {
        turn = another;
      }
      return taken;
    }

    void end() {
      if (progress.getAndSet(Progress.ENDED) == Progress.UNSETTLED) {
        unsettled.decrementAndGet();
      }
      if (previous == null || isMyTurn()) {
        passTurn();
      } else {
        // The future fails now, but later calls must still wait for the earlier ones.
        Thread.startVirtualThread(
            () -> {
              Deadline.NONE.awaitUninterruptibly(previous::await);
              passTurn();
            });
      }
    }

    private boolean isMyTurn() {
      return previous == null || previous.getCount() == 0;
    }

    private void passTurn() {
      turn.countDown();
      turns.remove(caller, turn);
      permits.release();
    }
  }
}
