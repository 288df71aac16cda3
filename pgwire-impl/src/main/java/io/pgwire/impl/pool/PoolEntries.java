package io.pgwire.impl.pool;

import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The connections of a pool, and the choice among them. Any thread may choose, with no lock. They
 * are added and removed under the {@link Router}'s lock.
 */
final class PoolEntries {
  /** The most runs of one statement that share an entry while other entries may be idle. */
  private static final int MAX_JOINED = 8;

  private volatile PoolEntry[] entries = {};

  List<PoolEntry> all() {
    return Arrays.asList(entries);
  }

  int size() {
    return entries.length;
  }

  /** Called under the router's lock, as {@link #remove} is. */
  void add(PoolEntry entry) {
    PoolEntry[] more = Arrays.copyOf(entries, entries.length + 1);
    more[entries.length] = entry;
    entries = more;
  }

  void remove(PoolEntry entry) {
    entries =
        Arrays.stream(entries).filter(other -> !other.equals(entry)).toArray(PoolEntry[]::new);
  }

  /** Claims the first idle entry, so that the last ones can expire. */
  @Nullable PoolEntry claimIdle() {
    for (PoolEntry entry : entries) {
      if (entry.isIdle() && entry.state.tryClaim()) {
        return entry;
      }
    }
    return null;
  }

  /**
   * Adds a call to an entry with nothing in flight. A trusted read may also join a few runs of the
   * same statement that have not been written yet. Such runs gather only when the CPUs are busy,
   * which is when one write for all pays; and a lock that blocks one of them would block each on
   * its own connection.
   *
   * @param read the statement if it is a trusted read
   */
  @Nullable PoolEntry shareQuiet(@Nullable StatementTrust read) {
    for (PoolEntry entry : entries) {
      int load = entry.state.load();
      boolean joins = load < MAX_JOINED && read != null && read.equals(entry.joinableRead);
      if ((load == 0 || joins) && entry.connection.isQuiet() && entry.state.tryShare(load)) {
        if (load == 0) {
          entry.joinableRead = read;
        }
        return entry;
      }
    }
    return null;
  }

  /** Adds a call to the least loaded entry whose answer is not late. */
  @Nullable PoolEntry shareBusy() {
    long now = System.nanoTime();
    while (true) {
      PoolEntry best = null;
      int bestLoad = EntryState.MAX_CALLS;
      for (PoolEntry entry : entries) {
        int load = entry.state.load();
        if (load < bestLoad && !entry.connection.isLate(now)) {
          best = entry;
          bestLoad = load;
        }
      }
      if (best == null || best.state.tryShare()) {
        return best;
      }
    }
  }

  /**
   * Whether a thread has claimed a connection or was the last to use one, and so may hold locks.
   */
  boolean isHolder(Thread thread) {
    for (PoolEntry entry : entries) {
      if (entry.state.isClaimed()
          && (thread.equals(entry.holder()) || thread.equals(entry.claim.thread()))) {
        return true;
      }
    }
    return false;
  }
}
