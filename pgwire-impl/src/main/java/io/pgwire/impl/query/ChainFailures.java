package io.pgwire.impl.query;

import static java.util.Objects.requireNonNull;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.WeakHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The failures that have ended a chain, and that the user has neither seen nor recovered from.
 * Guarded by the lock of its {@link Chains}.
 */
final class ChainFailures {
  private final Map<ChainedFuture<?>, Throwable> byLastStage = new LinkedHashMap<>();

  /** One failure can end several stages, as with thenCompose, and need be handled only once. */
  private final Set<Throwable> handled = Collections.newSetFromMap(new WeakHashMap<>(0));

  void finished(ChainedFuture<?> stage) {
    Throwable own = stage.failure();
    Throwable inherited = requireNonNull(stage.previous).failure();
    stage.previous = null;
    if (!Objects.equals(inherited, own)) {
      handle(inherited);
    }
    if (own != null && !stage.continued && !handled.contains(own)) {
      byLastStage.put(stage, own);
    }
  }

  /** A further stage now decides how the chain ends. */
  void continued(ChainedFuture<?> stage) {
    byLastStage.remove(stage);
  }

  void handle(@Nullable Throwable failure) {
    if (failure != null && handled.add(failure)) {
      byLastStage.values().removeIf(failure::equals);
    }
  }

  void forgetFrom(long firstNumber) {
    byLastStage.keySet().removeIf(stage -> stage.number >= firstNumber);
  }

  Optional<Throwable> first() {
    return byLastStage.values().stream().findFirst();
  }
}
