package io.pgwire.impl.query;

import io.pgwire.PgException;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.connection.Failures;
import io.pgwire.impl.engine.Deadline;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Keeps each thread's calls on one connection or transaction in the order made. An async call is
 * usually queued before its method returns. A new statement must be described first, on the call's
 * own thread; the calling thread's later calls then wait for it, while those of other threads pass.
 *
 * <p>Each async call has a latch, its <em>turn</em>, which opens once it and all before it are
 * queued. Any thread may use this, and it takes no lock.
 */
public final class AsyncCallOrder {
  /** For a thread's latest async call, a latch that opens when it and all before it are queued. */
  private final Map<Thread, CountDownLatch> turns = new ConcurrentHashMap<>();

  private final AsyncLimit limit = new AsyncLimit();
  private volatile @Nullable Throwable firstFailure;
  private volatile boolean started;

  /**
   * Counts the unfinished calls that may still send something, or fail without the server knowing.
   */
  private final AtomicInteger unsettled = new AtomicInteger();

  /**
   * Whether a COMMIT may be pipelined: all unfinished calls are queued, and only the server can
   * fail them.
   */
  public boolean mayBeFollowedByCommit() {
    return started && unsettled.get() == 0 && firstFailure == null && limit.areInUse();
  }

  public boolean wereStarted() {
    return started;
  }

  /** Readies this thread for a blocking call, which must follow its earlier async calls. */
  public void beforeBlockingCall(ConnectionAccess access, Deadline deadline) {
    access.enter();
    awaitTurn(deadline);
  }

  /** Waits until this thread's async calls are queued, and keeps them from being sent again. */
  public void awaitTurn(Deadline deadline) {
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
  public boolean awaitAll(Deadline deadline) {
    return limit.awaitAll(deadline);
  }

  /** Returns and forgets the first failure of a call, which its caller may never have seen. */
  public @Nullable Throwable takeFailure() {
    Throwable failure = firstFailure;
    firstFailure = null;
    return failure;
  }

  /** Runs a blocking call as one that {@link #awaitAll} waits for. */
  public <T extends @Nullable Object> T counted(Deadline deadline, Supplier<T> call) {
    limit.acquire(deadline);
    try {
      return call.get();
    } finally {
      limit.release();
    }
  }

  public void start(ConnectionAccess access, AsyncCall<?, ?> call) {
    start(access, call, () -> {});
  }

  /**
   * Starts a call unless {@code precondition} throws. That runs once {@link #awaitAll} would wait
   * for the call.
   */
  public void start(ConnectionAccess access, AsyncCall<?, ?> call, Runnable precondition) {
    if (!started) {
      started = true;
    }
    try {
      access.enter();
      limit.acquire(call.execution.deadline);
    } catch (RuntimeException refused) {
      failed(refused);
      call.fail(refused);
      return;
    }
    try {
      precondition.run();
    } catch (PgException refused) {
      limit.release();
      call.fail(refused);
      return;
    }
    OrderedCall run = new OrderedCall(access, call.execution);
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

  /** One async call, from taking its turn to its end. */
  private final class OrderedCall {
    private final ConnectionAccess access;
    private final QueryExecution<?> execution;
    private final Thread caller = Thread.currentThread();
    private CountDownLatch turn = new CountDownLatch(1);
    private final @Nullable CountDownLatch previous;
    private final AtomicReference<Progress> progress = new AtomicReference<>(Progress.UNSETTLED);
    private boolean sent;

    OrderedCall(ConnectionAccess access, QueryExecution<?> execution) {
      this.access = access;
      this.execution = execution;
      unsettled.incrementAndGet();
      this.previous = turns.put(caller, turn);
    }

    /** Runs on the caller's thread. */
    void begin() {
      execution.freezeArguments();
      sent = isMyTurn() && execution.trySend(access);
      if (sent) {
        if (execution.needsOnlyTheServer()) {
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
        if (previous != null && !sent && !execution.deadline.await(previous::await)) {
          throw Failures.notSent(execution.deadline);
        }
        execution.staleRetry.run(this::attempt);
      } catch (RuntimeException | Error failure) {
        failed(failure);
        throw failure;
      } finally {
        end();
      }
    }

    private Execution attempt(boolean useCache) {
      if (!sent) {
        execution.send(access, useCache);
        turn.countDown();
      }
      sent = false;
      execution.await(access, this::takeAnotherTurn);
      return execution;
    }

    /**
     * Takes a new turn to send again, which keeps the order only if the thread has made no call
     * since.
     */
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
        Thread.ofVirtual()
            .name("pgwire-async")
            .start(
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
      limit.release();
    }
  }
}
