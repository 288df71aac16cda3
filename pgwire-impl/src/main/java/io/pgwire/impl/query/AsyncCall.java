package io.pgwire.impl.query;

import io.pgwire.PgException;
import io.pgwire.PgObserver.Span;
import io.pgwire.Result;
import io.pgwire.impl.observe.Observers;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadFactory;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A query with a future. It gets a virtual thread, which waits as a blocking caller would, decodes
 * the rows and runs the continuations. Cancelling the future interrupts that thread.
 */
public final class AsyncCall<T extends @Nullable Object, R extends @Nullable Object> {
  private static final ThreadFactory THREADS = Thread.ofVirtual().name("pgwire-async").factory();

  final QueryExecution<T> execution;
  private final Function<Result<T>, R> finish;
  private final Span span;
  private final @Nullable Chains chains;
  private final Throwable origin = new Throwable();
  private final CallFuture<R> future;
  private volatile @Nullable Thread worker;
  private Chains.@Nullable Step step;
  private volatile Runnable onCancel = () -> {};

  /** Takes the chains of the call's transaction, if it is made in one. */
  public AsyncCall(
      QueryExecution<T> execution,
      Function<Result<T>, R> finish,
      Span span,
      @Nullable Chains chains) {
    this.chains = chains;
    this.future = new CallFuture<>(chains, execution.keepsRows(), this::cancel);
    this.execution = execution;
    this.finish = finish;
    this.span = span;
  }

  void onCancel(Runnable action) {
    onCancel = action;
  }

  private void cancel() {
    Thread thread = worker;
    if (thread != null) {
      onCancel.run();
      thread.interrupt();
    }
  }

  public CompletableFuture<R> future() {
    return future;
  }

  /** Runs the query as a blocking call of a new thread, where no order is promised. */
  public void startUnordered(AsyncLimit limit, Consumer<Execution> runner) {
    try {
      execution.freezeArguments();
      limit.acquire(execution.deadline);
    } catch (RuntimeException | Error refused) {
      fail(refused);
      return;
    }
    finishWith(
        () -> {
          try {
            runner.accept(execution);
          } finally {
            limit.release();
          }
        });
  }

  /** Completes the future on a new thread, after {@code work} has run the query. */
  void finishWith(Runnable work) {
    Thread thread = THREADS.newThread(() -> complete(work));
    worker = thread;
    step = chains == null ? null : chains.enter(future, thread);
    thread.start();
  }

  public void fail(Throwable failure) {
    span.end(Observers.NO_ROWS, failure);
    future.fail(failure);
  }

  private void complete(Runnable work) {
    try {
      future.complete(observed(work));
    } catch (Throwable failure) {
      if (failure instanceof PgException) {
        failure.setStackTrace(origin.getStackTrace());
      }
      future.fail(failure);
    } finally {
      if (chains != null && step != null) {
        chains.leave(step);
      }
    }
  }

  private R observed(Runnable work) {
    return Observers.within(
        span,
        () -> {
          runStatement(work);
          return finish.apply(execution.result());
        },
        value -> execution.result().count());
  }

  private void runStatement(Runnable work) {
    PgException failure = null;
    try {
      work.run();
    } catch (PgException e) {
      failure = e;
      throw e;
    } finally {
      if (chains != null) {
        chains.statementEnded(failure);
      }
    }
  }
}
