package io.pgwire.impl.pool;

import static java.util.Objects.requireNonNull;

import io.pgwire.impl.engine.Claim;
import io.pgwire.impl.engine.IoThreads;
import io.pgwire.impl.engine.TimerHorizon;
import io.pgwire.impl.observe.Log;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.locks.LockSupport;

/**
 * Background task of a pool: retires old and idle connections, pings idle ones, reports long
 * claims, wakes callers for the {@link TimerHorizon}, and has the {@link Router} retry waiting
 * callers. It has one thread, which alone uses its fields.
 */
final class HouseKeeper implements Runnable {
  private static final Duration WHILE_CALLERS_WAIT = Duration.ofMillis(5);
  private static final Duration LONGEST_REST = Duration.ofNanos(TimerHorizon.NANOS / 2);

  private final Router router;
  private final PoolSettings poolSettings;
  private final IoThreads threads;
  private volatile boolean resting;
  private long lastWaking = System.nanoTime();

  HouseKeeper(Router router, PoolSettings poolSettings, IoThreads threads) {
    this.router = router;
    this.poolSettings = poolSettings;
    this.threads = threads;
  }

  /** Whether its thread must be unparked for it to notice a change soon. */
  boolean isResting() {
    return resting;
  }

  /** Runs until its thread is interrupted. */
  @Override
  public void run() {
    long rest = LONGEST_REST.toNanos();
    for (Duration limit :
        List.of(
            poolSettings.idleTime(),
            poolSettings.lifetime(),
            poolSettings.healthCheckPeriod(),
            poolSettings.leakThreshold())) {
      rest = limit.isZero() ? rest : Math.min(rest, limit.toNanos() / 10);
    }
    while (!Thread.currentThread().isInterrupted()) {
      LockSupport.parkNanos(this, WHILE_CALLERS_WAIT.toNanos());
      resting = true;
      if (router.waiting() == 0) {
        LockSupport.parkNanos(this, rest);
      }
      resting = false;
      try {
        if (System.nanoTime() - lastWaking > TimerHorizon.NANOS / 8) {
          lastWaking = System.nanoTime();
          TimerHorizon.wakeThoseNear();
        }
        inspect();
        router.dispatch();
      } catch (OutOfMemoryError full) {
        // The call that filled the heap will fail and free it, and the pool must go on.
      }
    }
  }

  private void inspect() {
    long now = System.nanoTime();
    long staying = router.entries.all().stream().filter(entry -> !entry.state.isRetired()).count();
    for (PoolEntry entry : router.entries.all().reversed()) {
      reportIfHeldTooLong(entry, now);
      if (entry.state.isRetired()) {
        continue;
      }
      boolean idle = entry.isIdle();
      long unused = now - entry.lastUsed;
      if (entry.endOfLife.hasPassed()
          || (idle && staying > poolSettings.min() && exceeds(unused, poolSettings.idleTime()))) {
        entry.state.retire();
        staying--;
      } else if (idle
          && exceeds(now - entry.connection.lastAnswer(), poolSettings.healthCheckPeriod())) {
        entry.startCheck();
      }
    }
  }

  private void reportIfHeldTooLong(PoolEntry entry, long now) {
    Claim claim = entry.claim;
    if (claim.origin() != null
        && !claim.equals(entry.reportedClaim)
        && exceeds(now - claim.since(), poolSettings.leakThreshold())) {
      entry.reportedClaim = claim;
      String message =
          "%s has held a connection for longer than pool_leak_threshold; %s"
              .formatted(claim.purpose(), entry.connection.lastSqlForLog());
      // A log handler is the user's code, and callers' timeouts depend on this thread.
      threads.start("leak", () -> Log.warn(message, requireNonNull(claim.origin())));
    }
  }

  private static boolean exceeds(long nanos, Duration limit) {
    return limit.isPositive() && nanos > limit.toNanos();
  }
}
