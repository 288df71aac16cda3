package io.pgwire.impl.query;

import static java.util.Objects.requireNonNull;

import io.pgwire.PgException;
import io.pgwire.impl.engine.BargingLock;
import io.pgwire.impl.engine.Deadline;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A transaction's safety net for futures that its user has neither joined nor returned. A stage may
 * make the next call, and no commit or savepoint should come between two statements of one chain.
 * So this keeps the steps that are under way, and waits for them. It cannot see every stage, which
 * is why the manual promises none of it. Any thread may use it.
 */
public final class Chains {
  /** A stage that runs as soon as it is made finishes without waking anybody. */
  private static final Duration LOOK_AGAIN = Duration.ofMillis(10);

  /**
   * Something that may yet make a call: an unfinished stage, or a thread that runs the stages of a
   * future once that is done.
   *
   * @param thread completes or joins the future; null if the step is that stage itself
   */
  record Step(ChainedFuture<?> future, @Nullable Thread thread, CompletableFuture<?> end) {
    boolean isRunningCall() {
      return future instanceof CallFuture && !future.isDone();
    }

    /** Asks in this order, since a future lets go of its dependents once it is done. */
    boolean mayRunStages() {
      return (future instanceof CallFuture && future.getNumberOfDependents() > 0)
          || future.isDone();
    }

    boolean mayEndAChain() {
      return (thread == null && !future.continued) || future.isDone();
    }
  }

  private final BargingLock lock = new BargingLock();
  private final Deque<Step> steps = new ArrayDeque<>(0);
  private int stepsAfterSweep;
  private long stages;

  /** Null unless stages are followed to their end. */
  private volatile @Nullable ChainFailures failures;

  /** When the wait for the ends gives up. Each call that ends starts it anew. */
  private volatile Deadline patience = Deadline.NONE;

  /**
   * Also follows the stages that wait for another thread or future, and their failures. That is for
   * {@code runInTransaction}, whose work cannot return them. Call before the first async call.
   */
  public void followToTheEnd() {
    failures = new ChainFailures();
  }

  /** Notes that a thread is about to complete or join a future. {@link #leave} must follow. */
  Step enter(ChainedFuture<?> future, Thread thread) {
    Step step = new Step(future, thread, new CompletableFuture<>());
    update(() -> steps.add(step));
    return step;
  }

  void leave(Step step) {
    step.end.complete(null);
    update(() -> {});
  }

  /** Returns a stage that follows a call or another stage. */
  <T extends @Nullable Object> CompletableFuture<T> newStage(ChainedFuture<?> previous) {
    ChainedFuture<T> stage = new ChainedFuture<>(this);
    updateFailures(
        followed -> {
          stage.previous = previous;
          stage.number = stages++;
          previous.continued = true;
          followed.continued(previous);
          steps.add(new Step(stage, null, stage));
        });
    return stage;
  }

  /** Notes that the user has seen the outcome of a stage. */
  void joined(ChainedFuture<?> stage) {
    updateFailures(followed -> followed.handle(stage.failure()));
  }

  /**
   * Notes that a call's statement has ended. The transaction knows of its failure already: that
   * prevents the commit, unless a savepoint's rollback undoes it.
   */
  void statementEnded(@Nullable PgException failure) {
    patience = patience.renewed();
    if (failure != null) {
      updateFailures(followed -> followed.handle(failure));
    }
  }

  /** Returns what forgets the failures of the stages from now on, once their work is undone. */
  public Runnable onSavepoint() {
    long first = locked(() -> stages);
    return () ->
        updateFailures(
            followed -> {
              dropAllFinished();
              followed.forgetFrom(first);
            });
  }

  /**
   * Waits until the stages that depend directly on calls have run, and so on for the calls that
   * they make. Returns false at the deadline or an interrupt. A stage itself does not wait, since
   * another may be waiting for it.
   */
  public boolean awaitStages(Deadline deadline) {
    return isInStage() || await(Step::mayRunStages, deadline);
  }

  /** Whether this thread is running a stage that follows one of the transaction's calls. */
  public boolean isInStage() {
    Thread current = Thread.currentThread();
    return !find(step -> current.equals(step.thread)).isEmpty();
  }

  /**
   * Waits for the last stage of each chain. Returns false at an interrupt, or once no call has run
   * for as long as the deadline allows.
   */
  public boolean awaitEnds(Deadline deadline) {
    patience = deadline;
    while (!await(Step::mayEndAChain, patience)) {
      if (Thread.currentThread().isInterrupted()) {
        return false;
      } else if (!find(Step::isRunningCall).isEmpty()) {
        patience = deadline.renewed(); // the call has a deadline of its own
      } else if (patience.hasPassed()) {
        return false;
      }
    }
    return true;
  }

  /** Returns a failure of a chain that the work has neither seen nor recovered from. */
  public @Nullable Throwable unhandledFailure() {
    ChainFailures followed = failures;
    return followed == null ? null : locked(followed::first).orElse(null);
  }

  /** A step may start others, so this goes on until it finds none. */
  private boolean await(Predicate<Step> matters, Deadline deadline) {
    for (List<Step> found = find(matters); !found.isEmpty(); found = find(matters)) {
      for (Step step : found) {
        if (!await(step.end, deadline)) {
          return false;
        }
      }
    }
    return true;
  }

  /** Does not join the future, which would have this thread run the user's stages. */
  private static boolean await(CompletableFuture<?> end, Deadline deadline) {
    CountDownLatch ended = new CountDownLatch(1);
    var unused = CompletableFuture.allOf(end).whenComplete((none, failure) -> ended.countDown());
    while (!end.isDone()) {
      if (deadline.hasPassed() || Thread.currentThread().isInterrupted()) {
        return false;
      }
      deadline.earlier(Deadline.after(LOOK_AGAIN)).await(ended::await);
    }
    return true;
  }

  private List<Step> find(Predicate<Step> wanted) {
    return locked(
        () -> {
          dropAllFinished();
          return steps.isEmpty() ? List.<Step>of() : steps.stream().filter(wanted).toList();
        });
  }

  private void updateFailures(Consumer<ChainFailures> change) {
    ChainFailures followed = failures;
    if (followed != null) {
      update(() -> change.accept(followed));
    }
  }

  /** Steps mostly finish in order. The others are swept whenever their number has doubled. */
  private void update(Runnable change) {
    lock.lock();
    try {
      change.run();
      while (!steps.isEmpty() && settle(steps.getFirst())) {
        steps.removeFirst();
      }
      stepsAfterSweep = Math.min(stepsAfterSweep, steps.size());
      if (steps.size() > 2 * stepsAfterSweep) {
        dropAllFinished();
      }
    } finally {
      lock.unlock();
    }
  }

  private void dropAllFinished() {
    for (int left = steps.size(); left > 0; left--) {
      Step step = steps.removeFirst();
      if (!settle(step)) {
        steps.add(step);
      }
    }
    stepsAfterSweep = steps.size();
  }

  /** Returns whether a step has finished, after noting how. */
  private boolean settle(Step step) {
    boolean finished = step.end.isDone();
    if (finished && step.thread == null) {
      requireNonNull(failures).finished(step.future);
    }
    return finished;
  }

  private <T> T locked(Supplier<T> read) {
    lock.lock();
    try {
      return read.get();
    } finally {
      lock.unlock();
    }
  }
}
