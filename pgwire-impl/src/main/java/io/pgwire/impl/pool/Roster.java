package io.pgwire.impl.pool;

import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The members of a pool, and the choice among them. Choosing takes no lock. */
final class Roster {
  /** The most calls that share a member by choice, while others may be idle. */
  private static final int MAX_JOINED = 8;

  private volatile Member[] members = {};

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

  /** Leases the first idle member, so that the last ones can expire. */
  @Nullable Member lease() {
    for (Member member : members) {
      if (member.usage.load() == 0 && member.isQuiet() && member.usage.tryLease()) {
        return member;
      }
    }
    return null;
  }

  /**
   * Adds a call to a member with nothing in flight. A trusted read joins a few runs of the same
   * statement that have not been written yet. They gather only while the CPUs are too busy to write
   * them, which is just when one write for all pays, and a lock that stops one stops them all.
   *
   * @param read the statement if it is a trusted read
   */
  @Nullable Member shareQuiet(@Nullable TrackRecord read) {
    for (Member member : members) {
      int load = member.usage.load();
      boolean joins = load < MAX_JOINED && read != null && read.equals(member.lastRead);
      if ((load == 0 || joins) && member.isQuiet() && member.usage.tryShare(load)) {
        if (load == 0) {
          member.lastRead = read;
        }
        return member;
      }
    }
    return null;
  }

  /** Adds a call to the least loaded member whose answer is not late. */
  @Nullable Member shareBusy() {
    long now = System.nanoTime();
    while (true) {
      Member best = null;
      int bestLoad = Usage.MAX_CALLS;
      for (Member member : members) {
        int load = member.usage.load();
        if (load < bestLoad && !member.isLate(now)) {
          best = member;
          bestLoad = load;
        }
      }
      if (best == null || best.usage.tryShare()) {
        return best;
      }
    }
  }

  /** Whether a thread has a connection to itself, and so may hold locks. */
  boolean isHolder(Thread thread) {
    for (Member member : members) {
      if (member.usage.isLeased() && thread.equals(member.holder())) {
        return true;
      }
    }
    return false;
  }
}
