package io.pgwire.impl.client;

import io.pgwire.PgException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutionException;
import org.jspecify.annotations.Nullable;

/** Looks at what the work of a transaction has returned, before the commit. */
final class WorkResult {
  private WorkResult() {}

  /** Waits for work that is still under way, and throws if it failed or was never started. */
  static void settle(@Nullable Object result, TopTransaction transaction) {
    switch (result) {
      case CompletionStage<?> stage -> await(stage, transaction);
      case SqlQuery<?> query when query.isUnrunOn(transaction) ->
          throw neverRun("a query", "execute(), or list(), one() or optional()");
      case SqlQuery<?>.AsyncView view when view.query().isUnrunOn(transaction) ->
          throw neverRun("a query", "execute() after async()");
      case QueryPipeline pipeline when pipeline.isUnrunOn(transaction) ->
          throw neverRun("a pipeline", "run()");
      case CopyTarget copy when copy.source().equals(transaction) ->
          throw neverRun("a COPY", "from(rows)");
      case null, default -> {}
    }
  }

  private static void await(CompletionStage<?> stage, TopTransaction transaction) {
    CompletableFuture<@Nullable Throwable> outcome = new CompletableFuture<>();
    var unused = stage.whenComplete((value, failure) -> outcome.complete(failure));
    Throwable failure;
    try {
      failure = outcome.get();
    } catch (InterruptedException | ExecutionException interrupted) {
      Thread.currentThread().interrupt();
      throw new PgException(
          "57014",
          "interrupted while waiting for the work's future; the transaction was rolled back");
    }
    Throwable cause =
        failure instanceof CompletionException && failure.getCause() != null
            ? failure.getCause()
            : failure;
    switch (cause) {
      case null -> {}
      case PgException refused -> throw transaction.rolledBack(refused);
      case RuntimeException unchecked -> throw unchecked;
      case Error error -> throw error;
      default -> throw new CompletionException(cause);
    }
  }

  private static PgException neverRun(String what, String cure) {
    return new PgException(
        "55000",
        "the work returned "
            + what
            + " that never ran, so the transaction was rolled back; call "
            + cure);
  }
}
