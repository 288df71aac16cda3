package io.pgwire.impl.client;

import io.pgwire.PgException;
import io.pgwire.impl.query.AsyncCall;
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
          if (needsCheck(element, transaction)) {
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
      case TableCopyHandle copy when copy.queryable().handle().equals(transaction) ->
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
    return get(outcome, transaction);
  }

  /** Waits for the chains that nobody has joined, and throws if one of those has failed. */
  static void awaitChains(TopLevelTransaction transaction) {
    for (CompletableFuture<?> end; (end = transaction.chains.pollEnd()) != null; ) {
      get(end, transaction);
    }
  }

  /**
   * COMMIT may be pipelined behind a plain execute(). Other futures cannot be the transaction's
   * unless it has stages.
   */
  private static boolean needsCheck(@Nullable Object element, TopLevelTransaction transaction) {
    return switch (element) {
      case AsyncCall<?, ?>.Future future -> future.readsRows();
      case CompletionStage<?> stage -> transaction.chains.hasStages();
      case null, default -> !(element instanceof Collection);
    };
  }

  private static @Nullable Object get(
      CompletableFuture<?> outcome, TopLevelTransaction transaction) {
    try {
      return outcome.get();
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
      throw new PgException(
          "57014",
          "interrupted while waiting for the work's future; the transaction was rolled back",
          interrupted);
    } catch (ExecutionException failed) {
      switch (failed.getCause()) {
        case PgException refused -> throw transaction.rolledBack(refused);
        case RuntimeException unchecked -> throw unchecked;
        case Error error -> throw error;
        case null, default -> throw new CompletionException(failed.getCause());
      }
    }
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
