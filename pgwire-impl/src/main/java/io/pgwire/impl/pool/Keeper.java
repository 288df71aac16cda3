package io.pgwire.impl.pool;

import io.pgwire.impl.engine.Deadline;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.locks.LockSupport;

/** Does what time alone brings about: ageing, health checks, and serving waiters after a pause. */
final class Keeper implements Runnable {
  private static final Duration WHILE_CALLERS_WAIT = Duration.ofMillis(5);
  private static final Duration LONGEST_REST = Duration.ofSeconds(1);

  private final Router router;
  private final PoolSettings limits;
  private volatile boolean resting;
  private long lastReminder = System.nanoTime();

  Keeper(Router router, PoolSettings limits) {
    this.router = router;
    this.limits = limits;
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
            limits.idleTime(),
            limits.lifetime(),
            limits.healthCheckPeriod(),
            limits.leakThreshold())) {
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
        inspect();
        remindWaiters();
        router.dispatch();
      } catch (OutOfMemoryError full) {
        // Whoever filled the heap is failing too, and the pool must outlive that.
      }
    }
  }

  private void remindWaiters() {
    long now = System.nanoTime();
    if (now - lastReminder > WaitQueue.TIMER_HORIZON / 4) {
      lastReminder = now;
      router.remindWaiters();
    }
  }

  private void inspect() {
    long now = System.nanoTime();
    long staying = router.roster.all().stream().filter(m -> !m.usage.isRetired()).count();
    for (Member member : router.roster.all().reversed()) {
      reportIfHeldTooLong(member, now);
      if (member.usage.isRetired()) {
        continue;
      }
      boolean idle = member.usage.load() == 0 && member.isQuiet();
      long unused = now - member.lastUsed;
      if (member.endOfLife.hasPassed()
          || (idle && staying > limits.min() && exceeds(unused, limits.idleTime()))) {
        member.usage.retire();
        staying--;
      } else if (idle
          && exceeds(Math.min(unused, now - member.lastChecked), limits.healthCheckPeriod())
          && member.usage.tryLease()) {
        member.lease = new Member.Lease("a health check");
        member.link.settings().threads().start("pool-check", () -> check(member));
      }
    }
  }

  /** The answer also brings any ParameterStatus that a reload or a promotion has left pending. */
  private void check(Member member) {
    member.link.ping(Deadline.after(limits.healthCheckTimeout()));
    member.lastChecked = System.nanoTime();
    member.free();
  }

  private void reportIfHeldTooLong(Member member, long now) {
    Member.Lease lease = member.lease;
    if (lease.origin() != null
        && !lease.equals(member.reportedLease)
        && exceeds(now - lease.since(), limits.leakThreshold())) {
      member.reportedLease = lease;
      System.getLogger("io.pgwire")
          .log(
              System.Logger.Level.WARNING,
              "%s has held a connection for longer than pool_leak_threshold; %s"
                  .formatted(lease.purpose(), member.link.describeLastSql()),
              lease.origin());
    }
  }

  private static boolean exceeds(long nanos, Duration limit) {
    return limit.isPositive() && nanos > limit.toNanos();
  }
}
