package io.pgwire.impl.pool;

import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The connections of a pool, and the choice among them. Any thread may choose, with no lock. They
 * are added and removed under the {@link Router}'s lock.
 */
final class PoolEntries {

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

  /** Adds a call to the first idle entry, where others may join it once none is left. */
  @Nullable PoolEntry shareIdle() {
    for (PoolEntry entry : entries) {
      if (entry.isIdle() && entry.state.tryShareUnused()) {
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
