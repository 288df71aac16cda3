package io.pgwire.impl.client;

import io.pgwire.PgException;
import io.pgwire.impl.query.AsyncCall;
import io.pgwire.impl.query.Chains;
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
      case AsyncCall<?, ?>.Future future when !future.isOfTransaction() -> {}
      case CompletionStage<?> stage -> awaitAndCheck(await(stage, transaction), transaction);
      case Collection<?> results -> {
        for (Object element : results) {
          if (mustBeAwaited(element, transaction)) {
            awaitAndCheck(element, transaction);
          }
        }
      }
      case QueryHandle<?> query when query.isUnrunOn(transaction) ->
          throw neverRun("a query", "execute(), or list(), one() or optional()");
      case QueryHandle<?>.AsyncView view when view.query().isUnrunOn(transaction) ->
          throw neverRun("a query", "execute() after async()");
      case PipelineHandle pipeline when pipeline.isUnrunOn(transaction) ->
          throw neverRun("a pipeline", "run()");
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
      throw interruptedWaiting(interrupted);
    } catch (ExecutionException failed) {
      throw forCaller(failed.getCause(), transaction);
    }
  }

  /** Waits for every chain, and throws if one has failed behind the work's back. */
  static void awaitChains(Chains chains, TopLevelTransaction transaction) {
    try {
      Throwable failure = chains.awaitUnhandledFailure();
      if (failure != null) {
        throw forCaller(failure, transaction);
      }
    } catch (InterruptedException interrupted) {
      throw interruptedWaiting(interrupted);
    }
  }

  /**
   * COMMIT may be pipelined behind a plain execute(). A transaction with no async call is not taken
   * to own any future.
   */
  private static boolean mustBeAwaited(@Nullable Object element, TopLevelTransaction transaction) {
    return switch (element) {
      case AsyncCall<?, ?>.Future future -> future.mayFailUnknownToServer();
      case CompletionStage<?> stage -> transaction.asyncCalls.wereStarted();
      case null, default -> !(element instanceof Collection);
    };
  }

  private static PgException interruptedWaiting(InterruptedException interrupted) {
    Thread.currentThread().interrupt();
    return new PgException(
        "57014",
        "interrupted while waiting for the work's future; the transaction was rolled back",
        interrupted);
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
