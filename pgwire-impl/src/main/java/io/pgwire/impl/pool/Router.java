package io.pgwire.impl.pool;

import io.pgwire.PgException;
import io.pgwire.PgNotSentException;
import io.pgwire.PgObserver;
import io.pgwire.PgTimeoutException;
import io.pgwire.impl.connection.ClientSettings;
import io.pgwire.impl.connection.Failures;
import io.pgwire.impl.engine.BargingLock;
import io.pgwire.impl.engine.Claim;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.jit.NotInlined;
import io.pgwire.impl.observe.Observers;
import io.pgwire.impl.pool.WaitQueue.Waiter;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Gives the pool's entries to callers. While nobody waits, a caller takes one by compare-and-set,
 * with no lock. Otherwise it joins a queue, and one lock guards the queues and the {@link
 * ConnectionOpener}. It has no thread: whoever frees or adds an entry serves the waiters.
 *
 * <p>Callers are served in order of arrival, with two exceptions. A caller who holds a connection
 * already goes first, since others may be waiting for its locks. And a trusted read that is served
 * takes other waiting reads with it.
 */
final class Router {
  /** What a caller needs. */
  enum Need {
    /** A connection to itself. */
    CLAIM,
    /** A place among other trusted reads. */
    TRUSTED_READ,
    /** An idle connection if one can be had or opened, and else a place among others. */
    IDLE_OR_SHARED
  }

  private static final Object[] NOBODY = {};

  final PoolEntries entries = new PoolEntries();
  final LongAdder timeouts = new LongAdder();
  private final PoolSettings poolSettings;
  private final ConnectionOpener opener;
  private final ClientSettings settings;
  private final Runnable onFirstWaiter;
  private final BargingLock lock = new BargingLock();

  // Waiters who hold a connection already, who need a claim, and who may share.
  private final WaitQueue holders = new WaitQueue();
  private final WaitQueue claimants = new WaitQueue();
  private final WaitQueue sharers = new WaitQueue();
  private final List<Thread> toWake = new ArrayList<>();
  private final List<PoolEntry> removedSinceClose = new ArrayList<>();
  private long tickets;

  private volatile int waiting;

  /** Whether another connection can be opened, which a read prefers to sharing a busy one. */
  private volatile boolean mayGrow = true;

  private volatile boolean closed;

  Router(
      PoolSettings poolSettings,
      ConnectionOpener opener,
      ClientSettings settings,
      Runnable onFirstWaiter) {
    this.poolSettings = poolSettings;
    this.opener = opener;
    this.settings = settings;
    this.onFirstWaiter = onFirstWaiter;
  }

  /**
   * Returns an entry that is claimed or shared, as its state tells; a holder always gets a claim.
   *
   * @param caller the thread on whose behalf this one asks
   */
  PoolEntry acquire(Need wanted, Thread caller, Deadline deadline) {
    Need need = wanted != Need.CLAIM && entries.isHolder(caller) ? Need.CLAIM : wanted;
    PoolEntry entry = waiting == 0 ? find(need, !mayGrow) : null;
    if (entry != null) {
      return entry;
    }
    Observers observers = settings.observers();
    return observers.areActive()
        ? observers.observe(
            PgObserver::poolWait, () -> await(need, caller, deadline), served -> Observers.NO_ROWS)
        : await(need, caller, deadline);
  }

  private @Nullable PoolEntry find(Need need, boolean evenIfBusy) {
    if (need == Need.CLAIM) {
      return entries.claimIdle();
    }
    PoolEntry idle = entries.shareIdle();
    return idle == null && evenIfBusy ? entries.shareBusy() : idle;
  }

  int waiting() {
    return waiting;
  }

  /**
   * Called after an entry has lost a user. A waiter is counted before it looks for an entry, and an
   * entry is freed before this looks for waiters, so one of the two sees the other. A shared entry
   * calls the waiters only when it is half empty or empty, so that most calls end without the lock.
   */
  void onEntryFreed(PoolEntry entry, int callsLeft) {
    if (callsLeft == 0
        ? waiting > 0 || entry.state.isRetired()
        : callsLeft == EntryState.MAX_CALLS / 2 && waiting > 0) {
      dispatch();
    }
  }

  /** Ends an attempt of the opener's, with the new entry or with why there is none. */
  void opened(@Nullable PoolEntry entry, @Nullable Throwable failure) {
    changeAndRebalance(
        () -> {
          opener.finished(failure);
          if (entry != null && entry.connection.isOpen()) {
            entries.add(entry);
            entry.state.unclaim();
          }
        });
  }

  void remove(PoolEntry entry) {
    changeAndRebalance(
        () -> {
          entries.remove(entry);
          if (closed) {
            removedSinceClose.add(entry);
          }
        });
  }

  /**
   * Returns the entries that it has had since {@link #close}. One leaves before its thread has
   * ended.
   */
  List<PoolEntry> lastEntries() {
    List<PoolEntry> last = new ArrayList<>();
    changeAndRebalance(
        () -> {
          last.addAll(entries.all());
          last.addAll(removedSinceClose);
        });
    return last;
  }

  /** Fails all waiters, opens nothing more, and closes each entry once it is unused. */
  void close() {
    changeAndRebalance(() -> closed = true);
  }

  /**
   * Serves waiters, and opens or closes connections as needed. The house keeper calls it now and
   * then.
   */
  void dispatch() {
    changeAndRebalance(() -> {});
  }

  private void changeAndRebalance(Runnable change) {
    lock.lock();
    try {
      change.run();
      rebalance();
    } finally {
      unlockAndWake();
    }
  }

  private void end(Waiter waiter, @Nullable PoolEntry granted) {
    if (waiter.end(granted)) {
      toWake.add(waiter.thread);
    }
  }

  /**
   * A platform thread that is woken often takes the waker's core, so the lock must be free by then.
   */
  @NotInlined
  private void unlockAndWake() {
    Object[] threads = toWake.isEmpty() ? NOBODY : toWake.toArray();
    toWake.clear();
    lock.unlock();
    for (Object thread : threads) {
      LockSupport.unpark((Thread) thread);
    }
  }

  @NotInlined
  private void rebalance() {
    publishWaiting();
    closeRetired();
    if (closed) {
      forEachWaiter(waiter -> end(waiter, null));
    } else {
      serve(false);
      int size = entries.size();
      int wanted =
          Math.max(holders.size() + claimants.size() + sharers.size(), poolSettings.min() - size);
      int coming = opener.open(Math.min(wanted, poolSettings.max() - size));
      mayGrow = size < poolSettings.max() && !opener.isFailing();
      serve(coming == 0);
    }
    publishWaiting();
  }

  private void serve(boolean evenIfBusy) {
    for (Waiter waiter; (waiter = next()) != null; ) {
      PoolEntry entry = find(waiter.need, evenIfBusy);
      if (entry == null) {
        return; // later callers wait too, so that a shared entry can drain for a claim
      }
      end(waiter, entry);
      if (waiter.need == Need.TRUSTED_READ) {
        shareWithWaitingReads(entry);
      }
    }
  }

  /** Takes one connection's share of the waiting reads, so that a burst is spread over all. */
  private void shareWithWaitingReads(PoolEntry entry) {
    for (int share = sharers.size() / poolSettings.max(); share > 0; share--) {
      Waiter other = sharers.first();
      if (other == null || other.need != Need.TRUSTED_READ || !entry.state.tryShare()) {
        return;
      }
      end(other, entry);
    }
  }

  private @Nullable Waiter next() {
    Waiter claimant = claimants.first();
    Waiter sharer = sharers.first();
    if (holders.size() > 0) {
      return holders.first();
    }
    return claimant == null || (sharer != null && sharer.ticket < claimant.ticket)
        ? sharer
        : claimant;
  }

  private void closeRetired() {
    for (PoolEntry entry : entries.all()) {
      if (closed) {
        entry.state.retire();
      }
      if (entry.state.tryClaimRetired()) {
        entry.claim = Claim.ofPool("closing");
        settings.threads().start("pool-close", entry.connection::close);
      }
    }
  }

  private void publishWaiting() {
    int count = holders.size() + claimants.size() + sharers.size();
    if (count != waiting) {
      waiting = count;
    }
  }

  private void forEachWaiter(Consumer<Waiter> action) {
    holders.forEach(action);
    claimants.forEach(action);
    sharers.forEach(action);
  }

  @NotInlined
  private PoolEntry await(Need need, Thread caller, Deadline deadline) {
    Deadline limit = deadline.earlier(Deadline.after(poolSettings.acquireTimeout()));
    Waiter waiter = new Waiter(need);
    boolean holder = need == Need.CLAIM && entries.isHolder(caller);
    enqueue(holder ? holders : need == Need.CLAIM ? claimants : sharers, waiter);

    if (!limit.await(waiter)) {
      changeAndRebalance(() -> end(waiter, null));
    }
    PoolEntry entry = waiter.entry;
    if (entry != null) {
      return entry;
    } else if (closed) {
      throw closedError();
    } else if (!limit.hasPassed()) {
      throw Failures.notSent(limit);
    }
    timeouts.increment();
    String advice =
        entries.isHolder(caller)
            ? "; this thread holds one itself, so make the call through that"
                + " Transaction or connection, or close it first"
            : "";
    throw new PgTimeoutException(
        Pool.NO_CONNECTION + " within " + limit + advice + ": " + summary(),
        false,
        opener.failure());
  }

  private void enqueue(WaitQueue queue, Waiter waiter) {
    lock.lock();
    try {
      waiter.ticket = tickets++;
      queue.add(waiter);
      if (queue.size() == 1 || mayGrow || closed) {
        rebalance();
      } else {
        publishWaiting(); // the waiters ahead of it have found no entry, so it would find none
      }
      if (waiter.isQueued() && waiting > poolSettings.maxWaiters() + opener.opening()) {
        changeAndRebalance(() -> end(waiter, null));
        throw tooManyWaiters();
      }
      if (queue.equals(holders) && waiter.isQueued() && isDeadlocked()) {
        changeAndRebalance(() -> end(waiter, null));
        throw deadlock();
      }
      if (waiting == 1) {
        onFirstWaiter.run();
      }
    } finally {
      unlockAndWake();
    }
  }

  /**
   * Whether no entry can come free, as each is kept by a thread that waits here. A handle that a
   * thread has only opened proves nothing: it may have been passed on. Only a new waiter can bring
   * this about.
   */
  private boolean isDeadlocked() {
    if (entries.size() < poolSettings.max()) {
      return false;
    }
    Set<Thread> threads = new HashSet<>();
    holders.forEach(waiter -> threads.add(waiter.thread));
    return entries.all().stream().allMatch(entry -> entry.isKeptByAny(threads));
  }

  private PgException tooManyWaiters() {
    return new PgNotSentException(
        "53300",
        "pool_max_waiters (" + poolSettings.maxWaiters() + ") has been reached: " + summary(),
        opener.failure());
  }

  private PgException deadlock() {
    return new PgNotSentException(
        "55006",
        "this call would wait forever, as every connection is held by a thread that is waiting"
            + " for another; make it through the Transaction or connection that this thread"
            + " holds, or raise pool_max_conns: "
            + summary(),
        null);
  }

  static PgException closedError() {
    return Failures.notSent(new PgException("08003", "the pool is closed"));
  }

  private String summary() {
    return PoolSnapshot.summary(entries.all(), poolSettings.max(), waiting(), opener.failure());
  }
}
