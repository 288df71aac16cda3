package io.pgwire.impl.startup;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.pgwire.PgException;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * Bounds work that has no timeout of its own: a name look-up, blocking I/O, password hashing.
 *
 * <p>The work runs on another thread, which is interrupted when the caller stops waiting. That is a
 * platform thread, because look-ups and hashing would hold a carrier for as long as they last.
 */
final class TimeLimit {
  private final Duration limit;
  private final String option;
  private final long start = System.nanoTime();

  /**
   * Starts the clock, which all calls share.
   *
   * @param limit zero for none
   * @param option names the limit in the error
   */
  TimeLimit(Duration limit, String option) {
    this.limit = limit;
    this.option = option;
  }

  /** Returns the work's result, or throws what it threw; a PgException gets the caller's stack. */
  <T extends @Nullable Object> T call(Callable<T> work) throws IOException, InterruptedException {
    if (Thread.interrupted()) {
      throw new InterruptedException();
    }
    FutureTask<T> task = new FutureTask<>(work);
    Thread.ofPlatform().name("pgwire-connect").daemon().start(task);
    try {
      long left = NANOSECONDS.convert(limit) - (System.nanoTime() - start);
      return limit.isZero() ? task.get() : task.get(left, NANOSECONDS);
    } catch (TimeoutException e) {
      throw new SocketTimeoutException(
          "timed out after " + limit.toMillis() + " ms (" + option + ")");
    } catch (ExecutionException e) {
      switch (e.getCause()) {
        case IOException failure -> throw failure;
        case PgException failure -> throw (PgException) failure.fillInStackTrace();
        case Error failure -> throw failure;
        case null, default -> throw new IllegalStateException(e.getCause());
      }
    } finally {
      task.cancel(true);
    }
  }
}
