package io.pgwire.impl.query;

import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.jspecify.annotations.Nullable;

/**
 * The stages that a transaction's work has chained to its async calls. Work that returns nothing
 * cannot hand its last stage over, and the commit must not come between two of a chain's
 * statements.
 */
public final class Chains {
  private final Queue<Stage<?>> stages = new ConcurrentLinkedQueue<>();

  <T extends @Nullable Object> CompletableFuture<T> newStage() {
    Stage<T> stage = new Stage<>();
    stages.add(stage);
    return stage;
  }

  /** Takes the next unfinished end of a chain, or returns null if there is none. */
  public @Nullable CompletableFuture<?> pollUnfinished() {
    Stage<?> stage = stages.poll();
    while (stage != null && (stage.continued || stage.isDone())) {
      stage = stages.poll();
    }
    return stage;
  }

  private final class Stage<T extends @Nullable Object> extends CompletableFuture<T> {
    volatile boolean continued;

    @Override
    public <U extends @Nullable Object> CompletableFuture<U> newIncompleteFuture() {
      continued = true;
      return newStage();
    }
  }
}
