package io.pgwire.impl.query;

import io.pgwire.PgException;
import io.pgwire.PgObserver.Span;
import io.pgwire.Result;
import io.pgwire.impl.observe.Observers;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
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
  private final boolean ofTransaction;
  private final Throwable origin = new Throwable();
  private final Future future = new Future();
  private volatile @Nullable AsyncWorkers workers;
  private volatile @Nullable Chains chains;
  private volatile @Nullable Thread worker;
  private volatile Runnable onCancel = () -> {};

  public AsyncCall(
      QueryExecution<T> execution,
      Function<Result<T>, R> finish,
      Span span,
      boolean ofTransaction) {
    this.ofTransaction = ofTransaction;
    this.execution = execution;
    this.finish = finish;
    this.span = span;
  }

  void onCancel(Runnable action) {
    onCancel = action;
  }

  /**
   * Has its transaction know of the stages that follow it. Call before the future is handed out.
   */
  public void noteIn(AsyncWorkers workers, @Nullable Chains chains) {
    this.workers = workers;
    this.chains = chains;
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
    AsyncWorkers noted = workers;
    if (noted != null) {
      noted.starting(thread, future);
    }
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
      AsyncWorkers noted = workers;
      if (noted != null) {
        noted.ending();
      }
    }
  }

  private R observed(Runnable work) {
    return Observers.within(
        span,
        () -> {
          work.run();
          return finish.apply(execution.result());
        },
        value -> execution.result().count());
  }

  public final class Future extends CompletableFuture<R> {
    /** Whether the user has failed it, or has set a timer that may. */
    private volatile boolean overruled;

    public boolean isOfTransaction() {
      return ofTransaction;
    }

    /**
     * Whether it can fail though its statement succeeds: by a row that cannot be read, or by the
     * user's hand.
     */
    public boolean mayFailUnknownToServer() {
      return execution.keepsRows() || overruled;
    }

    private void fail(Throwable failure) {
      super.completeExceptionally(failure);
    }

    @Override
    public boolean completeExceptionally(Throwable failure) {
      overruled = true;
      return super.completeExceptionally(failure);
    }

    @Override
    public CompletableFuture<R> orTimeout(long timeout, TimeUnit unit) {
      overruled = true;
      return super.orTimeout(timeout, unit);
    }

    @Override
    public <U extends @Nullable Object> CompletableFuture<U> newIncompleteFuture() {
      Chains noted = chains;
      return noted == null ? super.newIncompleteFuture() : noted.newStage(this);
    }

    @Override
    public boolean cancel(boolean mayInterruptIfRunning) {
      boolean wasDone = isDone();
      boolean cancelled = super.cancel(mayInterruptIfRunning);
      Thread thread = worker;
      if (cancelled && !wasDone && thread != null) {
        onCancel.run();
        thread.interrupt();
      }
      return cancelled;
    }
  }
}
