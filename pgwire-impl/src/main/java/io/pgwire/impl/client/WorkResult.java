package io.pgwire.impl.client;

import io.pgwire.PgException;
import io.pgwire.PgTimeoutException;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.query.CallFuture;
import java.util.Collection;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutionException;
import org.jspecify.annotations.Nullable;

/** Checks what the function given to {@code transaction} has returned, before the commit. */
final class WorkResult {
  private WorkResult() {}

  /** Waits for work that is still under way, and throws if it failed or was never started. */
  static void awaitAndCheck(@Nullable Object result, TopLevelTransaction transaction) {
    switch (result) {
      // A call on the pool is no work of this transaction, and may be waiting for its locks.
      case CallFuture<?> future when !future.isOfTransaction() -> {}
      case CompletionStage<?> stage -> awaitAndCheck(await(stage, transaction), transaction);
      case Collection<?> results -> {
        for (Object element : results) {
          if (mustBeAwaited(element)) {
            awaitAndCheck(element, transaction);
          }
        }
      }
      case QueryHandle<?> query when query.isUnrunOn(transaction) ->
          throw neverRun("a query", "execute(), or list(), one() or optional()");
      case QueryHandle.AsyncView<?> view when view.query().isUnrunOn(transaction) ->
          throw neverRun("a query", "execute() after async()");
      case PipelineHandle pipeline when pipeline.isUnrunOn(transaction) ->
          throw neverRun("a pipeline", "run()");
      case PipelineHandle.PendingResult<?> entry -> awaitAndCheck(entry.pipeline(), transaction);
      case TableCopyHandle copy when copy.queryable().withoutTimeoutView().equals(transaction) ->
          throw neverRun("a COPY", "from(rows)");
      case null, default -> {}
    }
  }

  private static @Nullable Object await(CompletionStage<?> stage, TopLevelTransaction transaction) {
    CompletableFuture<@Nullable Object> outcome = new CompletableFuture<>();
    var unused =
        stage.whenComplete(
            (value, failure) -> {
              if (failure == null) {
                outcome.complete(value);
              } else {
                outcome.completeExceptionally(failure);
              }
            });
    try {
      return outcome.get();
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
      throw interruptedWaiting(transaction);
    } catch (ExecutionException failed) {
      throw forCaller(failed.getCause(), transaction);
    }
  }

  /** Waits for the end of every chain, and throws if one has failed behind the work's back. */
  static void awaitChains(TopLevelTransaction transaction) {
    Deadline deadline = transaction.deadline();
    if (!transaction.chains.awaitEnds(deadline)) {
      boolean committed = transaction.hasCommitted();
      throw Thread.currentThread().isInterrupted()
          ? interruptedWaiting(transaction)
          : new PgTimeoutException(
              "a stage of the work's async calls did not finish within "
                  + deadline
                  + outcome(transaction)
                  + "; join the stage to wait longer",
              committed,
              null);
    }
    Throwable failure = transaction.chains.unhandledFailure();
    if (failure != null) {
      throw forCaller(failure, transaction);
    }
  }

  /** COMMIT may be pipelined behind a plain execute(). */
  private static boolean mustBeAwaited(@Nullable Object element) {
    return element instanceof CallFuture<?> future
        ? future.isCompletedExceptionally() || future.mayFailUnknownToServer()
        : !(element instanceof Collection);
  }

  private static PgException interruptedWaiting(TopLevelTransaction transaction) {
    return new PgException(
        "57014",
        "interrupted while waiting for the work's future" + outcome(transaction),
        null,
        transaction.hasCommitted());
  }

  private static String outcome(TopLevelTransaction transaction) {
    return transaction.hasCommitted()
        ? "; the work has committed"
        : "; the transaction was rolled back";
  }

  private static RuntimeException forCaller(
      @Nullable Throwable failure, TopLevelTransaction transaction) {
    return switch (failure) {
      case PgException late when transaction.hasCommitted() ->
          new PgException(
              late.sqlState(),
              "the work has committed, though one of its async calls or stages failed: "
                  + late.getMessage(),
              late,
              true);
      case PgException refused -> transaction.rolledBack(refused);
      case RuntimeException unchecked -> unchecked;
      case Error error -> throw error;
      case null, default -> new CompletionException(failure);
    };
  }

  private static PgException neverRun(String what, String cure) {
    return new PgException(
        "55000",
        "the work made "
            + what
            + " that never ran, so the transaction was rolled back; call "
            + cure);
  }
}
