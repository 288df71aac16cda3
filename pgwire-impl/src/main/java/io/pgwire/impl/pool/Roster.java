package io.pgwire.impl.pool;

import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** The members of a pool, and the choice among them. Choosing takes no lock. */
final class Roster {
  /** Pipelined calls count as present for this long after the last one. */
  private static final long RECENT = TimeUnit.MILLISECONDS.toNanos(10);

  /** They keep their last connection only while leases are granted at least this often. */
  private static final long PATIENCE = TimeUnit.MILLISECONDS.toNanos(200);

  private final int max;
  private volatile Member[] members = {};
  private volatile long lastLease = System.nanoTime() - PATIENCE;

  Roster(int max) {
    this.max = max;
  }

  List<Member> all() {
    return Arrays.asList(members);
  }

  int size() {
    return members.length;
  }

  /** Called under the router's lock, as {@link #remove} is. */
  void add(Member member) {
    Member[] more = Arrays.copyOf(members, members.length + 1);
    more[members.length] = member;
    members = more;
  }

  void remove(Member member) {
    members = Arrays.stream(members).filter(other -> !other.equals(member)).toArray(Member[]::new);
  }

  /**
   * Adds a call to the first idle member, so that the last ones can expire. Failing that, and if
   * {@code pipeline} is set, adds it to the least loaded one that is not stalled.
   */
  @Nullable Member share(boolean pipeline) {
    while (true) {
      Member[] all = members;
      for (Member member : all) {
        if (member.usage.load() == 0 && member.isQuiet() && member.usage.tryShare(0)) {
          return member;
        }
      }
      Member best = pipeline ? leastLoaded(System.nanoTime(), false) : null;
      if (best == null || best.usage.tryShare(1)) {
        return best;
      }
    }
  }

  /** Leases an idle member. */
  @Nullable Member lease() {
    for (Member member : members) {
      if (member.usage.load() == 0
          && member.isQuiet()
          && !isLastForCalls(member)
          && member.usage.tryLease()) {
        return leased(member);
      }
    }
    return null;
  }

  /** Leases a member that has been drained for the purpose. */
  @Nullable Member leaseDrained() {
    for (Member member : members) {
      if (member.isQuiet() && member.usage.tryLeaseDrained()) {
        return leased(member);
      }
    }
    return null;
  }

  /** Has so many members stop taking calls. A stalled one may take long, so it does not count. */
  void drain(int wanted) {
    long now = System.nanoTime();
    int missing = wanted;
    for (Member member : members) {
      if (member.usage.isDraining() && missing <= 0) {
        member.usage.setDraining(false);
      } else if (member.usage.isDraining() && !member.isStalled(now)) {
        missing--;
      }
    }
    for (; missing > 0; missing--) {
      Member moving = leastLoaded(now, false);
      Member next = moving == null ? leastLoaded(now, true) : moving;
      if (next == null || isLastForCalls(next)) {
        return;
      }
      next.usage.setDraining(true);
    }
  }

  private @Nullable Member leastLoaded(long now, boolean evenIfStuck) {
    Member best = null;
    int bestLoad = Integer.MAX_VALUE;
    for (Member member : members) {
      int load = evenIfStuck && member.usage.isOpen() ? member.usage.calls() : member.usage.load();
      if (load < bestLoad && (evenIfStuck || !member.isStalled(now))) {
        best = member;
        bestLoad = load;
      }
    }
    return best;
  }

  /** One connection serves any number of quick calls, so leases leave it to them while they can. */
  private boolean isLastForCalls(Member candidate) {
    if (members.length < max || hasOtherOpen(candidate)) {
      return false;
    }
    long now = System.nanoTime();
    return now - lastLease < PATIENCE
        && (candidate.usage.calls() > 0
            || (candidate.lastUseWasShared && now - candidate.lastUsed < RECENT));
  }

  private boolean hasOtherOpen(Member than) {
    for (Member member : members) {
      if (!member.equals(than) && member.usage.isOpen()) {
        return true;
      }
    }
    return false;
  }

  private Member leased(Member member) {
    if (hasOtherOpen(member)) {
      lastLease = System.nanoTime(); // leases are moving without the last member
    }
    return member;
  }
}
