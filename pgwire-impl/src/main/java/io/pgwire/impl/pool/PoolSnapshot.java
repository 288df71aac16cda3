package io.pgwire.impl.pool;

import io.pgwire.PoolStats;
import io.pgwire.impl.engine.Claim;
import java.util.List;
import java.util.StringJoiner;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** What a pool is doing, in numbers or in words. */
record PoolSnapshot(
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

  static PoolStats of(Router router, ConnectionOpener opener, boolean listening) {
    List<PoolEntry> all = router.entries.all();
    int shared = 0;
    int exclusive = 0;
    int calls = 0;
    for (PoolEntry entry : all) {
      int running = entry.calls();
      if (entry.state.isClaimed() && running == 0) {
        exclusive++;
      } else if (running > 0 || !entry.connection.isQuiet()) {
        shared++;
        calls += running;
      }
    }
    return new PoolSnapshot(
        all.size(),
        all.size() - shared - exclusive,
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
  static String summary(List<PoolEntry> all, int max, int waiting, @Nullable Throwable failure) {
    StringJoiner text = new StringJoiner("\n  ");
    text.add(
        "%d of %d connections are open, and %d other callers wait"
            .formatted(all.size(), max, waiting));
    all.stream().limit(MAX_LISTED).forEach(entry -> text.add(summary(entry)));
    if (failure != null) {
      text.add("the last attempt to connect failed: " + failure.getMessage());
    }
    return text.toString();
  }

  private static String summary(PoolEntry entry) {
    String backend = "backend " + entry.connection.processId() + ": ";
    long now = System.nanoTime();
    if (!entry.state.isClaimed()) {
      return backend
          + (entry.state.calls() + " pipelined calls")
          + (entry.connection.isLate(now) ? ", and the server is slow to answer" : "");
    }
    Claim claim = entry.claim;
    Thread holder = entry.holder();
    return backend
        + ("held by " + claim.purpose())
        + (" for " + TimeUnit.NANOSECONDS.toMillis(now - claim.since()) + " ms")
        + (holder == null ? "" : ", on " + holder);
  }
}
