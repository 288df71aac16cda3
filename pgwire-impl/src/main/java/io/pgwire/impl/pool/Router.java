package io.pgwire.impl.pool;

import io.pgwire.PgException;
import io.pgwire.PgNotSentException;
import io.pgwire.PgObserver;
import io.pgwire.PgTimeoutException;
import io.pgwire.impl.client.Failures;
import io.pgwire.impl.client.Observers;
import io.pgwire.impl.client.Settings;
import io.pgwire.impl.engine.BargingLock;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.pool.WaitQueue.Waiter;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Gives members to callers. Only those who must wait take the lock.
 *
 * <p>Callers are served in order of arrival, with two exceptions. A caller who holds a connection
 * already goes first, since others may be waiting for its locks. And a call that shares a member
 * takes other waiting reads along.
 */
final class Router {
  /** What a caller needs. */
  enum Need {
    /** A connection to itself. */
    LEASE,
    /** A place among other trusted reads. */
    READ,
    /** An idle connection if one can be had or opened, and else a place among others. */
    ANY_PLACE
  }

  /** Time for a handle that its thread has passed on to be picked up by another. */
  private static final Duration HANDOVER = Duration.ofMillis(250);

  final Roster roster = new Roster();
  final LongAdder timeouts = new LongAdder();
  private final PoolSettings limits;
  private final Opener opener;
  private final Settings settings;
  private final Runnable onFirstWaiter;
  private final BargingLock lock = new BargingLock();
  private final WaitQueue holders = new WaitQueue();
  private final WaitQueue leases = new WaitQueue();
  private final WaitQueue sharers = new WaitQueue();
  private long tickets;

  private volatile int waiting;
  private volatile boolean mayGrow = true;
  private volatile boolean closed;

  Router(PoolSettings limits, Opener opener, Settings settings, Runnable onFirstWaiter) {
    this.limits = limits;
    this.opener = opener;
    this.settings = settings;
    this.onFirstWaiter = onFirstWaiter;
  }

  /**
   * Returns a member that is leased or shared, as its usage tells; a holder always gets a lease.
   *
   * @param caller the thread on whose behalf this one asks
   */
  Member acquire(Need wanted, @Nullable TrackRecord statement, Thread caller, Deadline deadline) {
    Need need = wanted != Need.LEASE && roster.isHolder(caller) ? Need.LEASE : wanted;
    Member member = waiting == 0 ? find(need, statement, !mayGrow) : null;
    if (member != null) {
      return member;
    }
    Observers observers = settings.observers();
    return observers.areActive()
        ? observers.observe(
            PgObserver::poolWait, () -> await(need, caller, deadline), served -> Observers.NO_ROWS)
        : await(need, caller, deadline);
  }

  private @Nullable Member find(Need need, @Nullable TrackRecord statement, boolean evenIfBusy) {
    if (need == Need.LEASE) {
      return roster.lease();
    }
    Member quiet = roster.shareQuiet(need == Need.READ ? statement : null);
    return quiet == null && evenIfBusy ? roster.shareBusy() : quiet;
  }

  int waiting() {
    return waiting;
  }

  /**
   * Called after a member has lost a user. A waiter is counted before it looks for a member, and a
   * member is freed before this looks for waiters, so one of the two sees the other. Waiting calls
   * are let in by the half load, so that most calls end without the lock.
   */
  void changed(Member member, int callsLeft) {
    if (callsLeft == 0
        ? waiting > 0 || member.usage.isRetired()
        : callsLeft == Usage.MAX_CALLS / 2 && waiting > 0) {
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

  void remindWaiters() {
    update(() -> forEachWaiter(Waiter::remind));
  }

  private void update(Runnable change) {
    lock.lock();
    try {
      change.run();
      settle();
    } finally {
      lock.unlock();
    }
  }

  private void settle() {
    count();
    closeRetired();
    if (closed) {
      forEachWaiter(waiter -> waiter.end(null));
    } else {
      serve(false);
      int size = roster.size();
      int wanted = Math.max(holders.size() + leases.size() + sharers.size(), limits.min() - size);
      int coming = opener.open(Math.min(wanted, limits.max() - size));
      mayGrow = size < limits.max() && !opener.isFailing();
      serve(coming == 0);
    }
    count();
  }

  private void serve(boolean evenIfBusy) {
    for (Waiter waiter; (waiter = next()) != null; ) {
      Member member = find(waiter.need, null, evenIfBusy);
      if (member == null) {
        return; // nobody passes, so the shared members run empty for a lease
      }
      waiter.end(member);
      if (waiter.need == Need.READ) {
        takeAlong(member);
      }
    }
  }

  /** Takes one connection's share of the waiting reads, so that a burst is spread over all. */
  private void takeAlong(Member member) {
    for (int share = sharers.size() / limits.max(); share > 0; share--) {
      Waiter other = sharers.first();
      if (other == null || other.need != Need.READ || !member.usage.tryShare()) {
        return;
      }
      other.end(member);
    }
  }

  private @Nullable Waiter next() {
    Waiter lease = leases.first();
    Waiter sharer = sharers.first();
    if (holders.size() > 0) {
      return holders.first();
    }
    return lease == null || (sharer != null && sharer.ticket < lease.ticket) ? sharer : lease;
  }

  private void closeRetired() {
    for (Member member : roster.all()) {
      if (closed) {
        member.usage.retire();
      }
      if (member.usage.tryTakeRetired()) {
        member.lease = new Member.Lease("closing");
        settings.threads().start("pool-close", member.link::close);
      }
    }
  }

  private void count() {
    int count = holders.size() + leases.size() + sharers.size();
    if (count != waiting) {
      waiting = count;
    }
  }

  private void forEachWaiter(Consumer<Waiter> action) {
    holders.forEach(action);
    leases.forEach(action);
    sharers.forEach(action);
  }

  private Member await(Need need, Thread caller, Deadline deadline) {
    Deadline limit = deadline.earlier(Deadline.after(limits.acquireTimeout()));
    Waiter waiter = new Waiter(need, limit);
    boolean holder = need == Need.LEASE && roster.isHolder(caller);
    enqueue(holder ? holders : need == Need.LEASE ? leases : sharers, waiter);
    if (holder) {
      watchForDeadlock(waiter, limit);
    }
    if (!limit.await(waiter)) {
      update(() -> waiter.end(null));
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

  private void enqueue(WaitQueue queue, Waiter waiter) {
    lock.lock();
    try {
      waiter.ticket = tickets++;
      queue.add(waiter);
      if (queue.size() == 1 || mayGrow || closed) {
        settle();
      } else {
        count(); // those ahead of it have found nothing
      }
      if (waiter.isQueued() && waiting > limits.maxWaiters() + opener.opening()) {
        update(() -> waiter.end(null));
        throw tooManyWaiters();
      }
      if (waiting == 1) {
        onFirstWaiter.run();
      }
    } finally {
      lock.unlock();
    }
  }

  /** Throws once every member is held by a thread that waits here, like this one. */
  private void watchForDeadlock(Waiter waiter, Deadline limit) {
    while (!Deadline.after(HANDOVER).earlier(limit).await(waiter)
        && !limit.hasPassed()
        && !waiter.thread.isInterrupted()) {
      lock.lock();
      try {
        if (waiter.isQueued() && allHoldersAreWaiting()) {
          update(() -> waiter.end(null));
          throw deadlock();
        }
      } finally {
        lock.unlock();
      }
    }
  }

  private boolean allHoldersAreWaiting() {
    Set<Thread> threads = new HashSet<>();
    forEachWaiter(waiter -> threads.add(waiter.thread));
    List<Member> members = roster.all();
    return members.size() >= limits.max()
        && members.stream().allMatch(member -> threads.contains(member.holder()));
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
