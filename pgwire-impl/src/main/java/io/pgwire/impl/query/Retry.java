package io.pgwire.impl.query;

import io.pgwire.PgException;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The one loop that runs a statement again. Two judges use it, and each repeats only what has had
 * no effect: a {@link StaleRetry} on the same connection, and around that a pool, on another.
 */
public final class Retry {
  private Retry() {}

  /** Decides after a failed attempt, which count from 1. */
  public interface Judge {
    boolean mayRepeat(PgException failure, int attempt);
  }

  public static <T extends @Nullable Object> T run(Supplier<T> call, Judge judge) {
    for (int attempt = 1; ; attempt++) {
      try {
        return call.get();
      } catch (PgException failure) {
        if (!judge.mayRepeat(failure, attempt)) {
          throw failure;
        }
      }
    }
  }
}
