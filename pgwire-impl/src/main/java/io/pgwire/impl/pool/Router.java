package io.pgwire.impl.pool;

import io.pgwire.PgException;
import io.pgwire.PgNotSentException;
import io.pgwire.PgObserver;
import io.pgwire.PgTimeoutException;
import io.pgwire.impl.client.Failures;
import io.pgwire.impl.client.Observers;
import io.pgwire.impl.engine.Deadline;
import java.time.Duration;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.SequencedSet;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.ReentrantLock;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Gives members to callers. Only those who must wait take the lock.
 *
 * <p>Calls and leases wait in two queues, and take turns: a member that comes free first serves all
 * waiting calls, in one pipelined burst, and is then drained for the oldest lease.
 */
final class Router {
  private static final class Waiter {
    final Thread thread = Thread.currentThread();
    final CountDownLatch served = new CountDownLatch(1);
    final @Nullable String slowSql;
    volatile @Nullable Member member;

    Waiter(@Nullable String slowSql) {
      this.slowSql = slowSql;
    }
  }

  /** Time for a handle that its thread has passed on to be picked up by another. */
  private static final Duration HANDOVER = Duration.ofMillis(250);

  final Roster roster;
  final SlowStatements slow = new SlowStatements();
  final LongAdder timeouts = new LongAdder();
  private final PoolSettings limits;
  private final Opener opener;
  private final Observers observers;
  private final Runnable onFirstWaiter;

  private final ReentrantLock lock = new ReentrantLock();
  private final SequencedSet<Waiter> calls = new LinkedHashSet<>();
  private final SequencedSet<Waiter> leases = new LinkedHashSet<>();
  private volatile int waitingCalls;
  private volatile int waitingLeases;
  private volatile boolean mayPipeline;
  private volatile boolean closed;

  Router(PoolSettings limits, Opener opener, Observers observers, Runnable onFirstWaiter) {
    this.roster = new Roster(limits.max());
    this.limits = limits;
    this.opener = opener;
    this.observers = observers;
    this.onFirstWaiter = onFirstWaiter;
  }

  /** Returns a member for one call, which ends with {@link Member#left}. */
  Member share(Deadline deadline) {
    Member member = roster.share(mayPipeline);
    return member == null ? await(calls, new Waiter(null), deadline) : member;
  }

  /** Returns a member that the caller has alone until {@link Member#release}. */
  Member lease(String purpose, Deadline deadline) {
    return lease(purpose, null, deadline);
  }

  /** Returns a member for a statement that is known to be slow: alone, while that is still so. */
  Member leaseForSlow(String sql, Deadline deadline) {
    return lease("a slow statement", sql, deadline);
  }

  /** Records a statement's speed. Callers who wait to run it alone need not, once it is quick. */
  void record(String sql, boolean isSlow) {
    slow.record(sql, isSlow);
    if (!isSlow && waitingLeases > 0) {
      update(() -> leases.removeIf(waiter -> sql.equals(waiter.slowSql) && calls.add(waiter)));
    }
  }

  private Member lease(String purpose, @Nullable String slowSql, Deadline deadline) {
    Member idle = waiting() == 0 ? roster.lease() : null;
    Member member = idle == null ? await(leases, new Waiter(slowSql), deadline) : idle;
    if (member.usage.isLeased()) {
      member.lease = new Member.Lease(purpose, Thread.currentThread(), System.nanoTime());
    }
    return member;
  }

  int waiting() {
    return waitingCalls + waitingLeases;
  }

  /**
   * Called after a member has lost a user. A waiter is counted before it looks for a member, and a
   * member is freed before this looks for waiters, so one of the two sees the other.
   */
  void changed(Member member, boolean unused) {
    if (waitingCalls > 0 || (unused && (waitingLeases > 0 || member.usage.isRetired()))) {
      dispatch();
    }
  }

  /** Ends an attempt of the opener's, with the new member or with why there is none. */
  void opened(@Nullable Member member, @Nullable Throwable failure) {
    update(
        () -> {
          opener.finished(failure);
          if (member != null && member.link.engine().isOpen()) {
            roster.add(member);
            member.usage.unlease();
          }
        });
  }

  void remove(Member member) {
    update(() -> roster.remove(member));
  }

  /** Fails all waiters, opens nothing more, and closes each member once it is unused. */
  void close() {
    update(() -> closed = true);
  }

  /**
   * Does whatever the present state allows. Time changes that state, so the keeper calls it too.
   */
  void dispatch() {
    update(() -> {});
  }

  private void update(Runnable change) {
    lock.lock();
    try {
      change.run();
      count();
      closeRetired();
      if (closed) {
        Stream.concat(calls.stream(), leases.stream()).forEach(waiter -> waiter.served.countDown());
        calls.clear();
        leases.clear();
      } else {
        serve();
      }
      count();
    } finally {
      lock.unlock();
    }
  }

  private void serve() {
    while (!leases.isEmpty() && grant(leases, roster.leaseDrained())) {}
    while (!calls.isEmpty() && grant(calls, roster.share(false))) {}
    while (!leases.isEmpty() && grant(leases, roster.lease())) {}

    int size = roster.size();
    int wanted = Math.max(calls.size() + leases.size(), limits.min() - size);
    int coming = opener.open(Math.min(wanted, limits.max() - size));
    mayPipeline = size + coming >= limits.max() || opener.isFailing();

    // Those for whom a connection is being opened wait for it, and the rest make do.
    int spare = Math.max(0, coming - leases.size());
    while (calls.size() > spare && grant(calls, roster.share(true))) {}
    roster.drain(leases.size() - coming);
    while (!leases.isEmpty() && grant(leases, roster.leaseDrained())) {}
  }

  private static boolean grant(SequencedSet<Waiter> queue, @Nullable Member member) {
    if (member != null) {
      Waiter waiter = queue.removeFirst();
      waiter.member = member;
      waiter.served.countDown();
    }
    return member != null;
  }

  private void closeRetired() {
    for (Member member : roster.all()) {
      if (closed) {
        member.usage.retire();
      }
      if (member.usage.tryTakeRetired()) {
        member.lease = new Member.Lease("closing");
        Pool.startThread("close", member.link::close);
      }
    }
  }

  private void count() {
    waitingCalls = calls.size();
    waitingLeases = leases.size();
  }

  private Member await(SequencedSet<Waiter> queue, Waiter waiter, Deadline deadline) {
    return observers.observe(
        PgObserver::poolWait, () -> waitIn(queue, waiter, deadline), member -> Observers.NO_ROWS);
  }

  private Member waitIn(SequencedSet<Waiter> queue, Waiter waiter, Deadline deadline) {
    Deadline limit = deadline.earlier(Deadline.after(limits.acquireTimeout()));
    enqueue(queue, waiter);
    if (isHolder(waiter.thread)) {
      watchForDeadlock(waiter, limit);
    }
    if (!limit.await(waiter.served::await)) {
      withdraw(waiter);
    }
    Member member = waiter.member;
    if (member != null) {
      return member;
    } else if (closed) {
      throw Pool.closedError();
    } else if (!limit.hasPassed()) {
      throw Failures.notSent(limit);
    }
    timeouts.increment();
    throw new PgTimeoutException(
        "no connection came free within " + limit + ": " + describe(), false, opener.failure());
  }

  private void enqueue(SequencedSet<Waiter> queue, Waiter waiter) {
    lock.lock();
    try {
      boolean quickNow = waiter.slowSql != null && !slow.contains(waiter.slowSql);
      update(() -> (quickNow ? calls : queue).add(waiter));
      if (waiter.served.getCount() > 0 && waiting() > limits.maxWaiters() + opener.opening()) {
        withdraw(waiter);
        throw tooManyWaiters();
      }
      if (waiting() == 1) {
        onFirstWaiter.run();
      }
    } finally {
      lock.unlock();
    }
  }

  private void withdraw(Waiter waiter) {
    update(
        () -> {
          calls.remove(waiter);
          leases.remove(waiter);
        });
  }

  private boolean isHolder(Thread thread) {
    for (Member member : roster.all()) {
      if (thread.equals(member.holder())) {
        return true;
      }
    }
    return false;
  }

  /** Throws once every member is held by a thread that waits here, like this one. */
  private void watchForDeadlock(Waiter waiter, Deadline limit) {
    while (!Deadline.after(HANDOVER).earlier(limit).await(waiter.served::await)
        && !limit.hasPassed()
        && !waiter.thread.isInterrupted()) {
      lock.lock();
      try {
        if (waiter.served.getCount() > 0 && allHoldersAreWaiting()) {
          withdraw(waiter);
          throw deadlock();
        }
      } finally {
        lock.unlock();
      }
    }
  }

  private boolean allHoldersAreWaiting() {
    Set<Thread> waiting = new HashSet<>();
    Stream.concat(calls.stream(), leases.stream()).forEach(waiter -> waiting.add(waiter.thread));
    List<Member> members = roster.all();
    return members.size() >= limits.max()
        && members.stream().allMatch(member -> waiting.contains(member.holder()));
  }

  private PgException tooManyWaiters() {
    return new PgNotSentException(
        "53300",
        "pool_max_waiters (" + limits.maxWaiters() + ") has been reached: " + describe(),
        opener.failure());
  }

  private PgException deadlock() {
    return new PgNotSentException(
        "55006",
        "this call would wait forever, as every connection is held by a thread that is waiting"
            + " for another; make it through the Transaction or connection that this thread"
            + " holds, or raise pool_max_conns: "
            + describe(),
        null);
  }

  private String describe() {
    return Snapshot.describe(roster.all(), limits.max(), waiting(), opener.failure());
  }
}
