package io.pgwire.impl.pool;

import io.pgwire.PoolStats;
import java.util.List;
import java.util.StringJoiner;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** What a pool is doing, in numbers or in words. */
record Snapshot(
    int connections,
    int idle,
    int shared,
    int exclusive,
    int calls,
    int waiting,
    long opened,
    long failedConnects,
    long timeouts,
    boolean isListening)
    implements PoolStats {

  private static final int MAX_LISTED = 20;

  static PoolStats of(Router router, Opener opener, boolean listening) {
    List<Member> members = router.roster.all();
    int shared = 0;
    int exclusive = 0;
    int calls = 0;
    for (Member member : members) {
      int running = member.calls();
      if (member.usage.isLeased() && running == 0) {
        exclusive++;
      } else if (running > 0 || !member.isQuiet()) {
        shared++;
        calls += running;
      }
    }
    return new Snapshot(
        members.size(),
        members.size() - shared - exclusive,
        shared,
        exclusive,
        calls,
        router.waiting(),
        opener.opened(),
        opener.failed(),
        router.timeouts.sum(),
        listening);
  }

  /** Says what holds the connections, for a caller who could not get one. */
  static String describe(List<Member> members, int max, int waiting, @Nullable Throwable failure) {
    StringJoiner text = new StringJoiner("\n  ");
    text.add(
        "%d of %d connections are open, and %d other callers wait"
            .formatted(members.size(), max, waiting));
    members.stream().limit(MAX_LISTED).forEach(member -> text.add(describe(member)));
    if (failure != null) {
      text.add("the last attempt to connect failed: " + failure.getMessage());
    }
    return text.toString();
  }

  private static String describe(Member member) {
    String backend = "backend " + member.link.engine().processId() + ": ";
    long now = System.nanoTime();
    if (!member.usage.isLeased()) {
      return backend
          + (member.usage.calls() + " pipelined calls")
          + (member.isLate(now) ? ", and the server is slow to answer" : "");
    }
    Member.Lease lease = member.lease;
    Thread holder = member.holder();
    return backend
        + ("held by " + lease.purpose())
        + (" for " + TimeUnit.NANOSECONDS.toMillis(now - lease.since()) + " ms")
        + (holder == null ? "" : ", on " + holder);
  }
}
