package io.pgwire.changes;

import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Keeps what a stream's {@link ChangeStats} need beside its queue and its progress. Any thread may
 * use it.
 */
final class Figures {
  /** One table of a snapshot. Only the receiver changes it. */
  static final class TableCount {
    private final PublishedTable table;
    final AtomicLong rows = new AtomicLong();
    volatile boolean done;

    TableCount(PublishedTable table) {
      this.table = table;
    }

    private ChangeStats.Table stats() {
      boolean finished = done; // first, so that a finished table has all its rows
      return new ChangeStats.Table(
          table.name().schema(), table.name().name(), rows.get(), table.estimatedRows(), finished);
    }
  }

  private final AtomicLong reconnects = new AtomicLong();
  volatile List<TableCount> snapshot = List.of();

  /** The end of the server's WAL, when it was last asked. */
  volatile long serverEnd;

  private volatile Duration clockOffset = Duration.ZERO;
  private volatile @Nullable Instant lostAt;

  /** Takes the server's time, since its clock may differ from this machine's. */
  void setClock(Instant serverTime) {
    clockOffset = Duration.between(Instant.now(), serverTime);
  }

  void connected() {
    lostAt = null;
  }

  void lost() {
    reconnects.incrementAndGet();
    lostAt = Instant.now();
  }

  /** Takes a null progress during a snapshot. */
  ChangeStats stats(EventQueue.Place consumer, @Nullable Progress progress) {
    Instant now = Instant.now();
    Begin at = consumer.at();
    boolean hasAll = consumer.waits() && progress != null && progress.received() >= serverEnd;
    Instant since = lostAt;
    Duration age =
        at == null || hasAll
            ? Duration.ZERO
            : Duration.between(at.commitTime(), now.plus(clockOffset));
    Duration outage = since == null ? Duration.ZERO : Duration.between(since, now);
    long done =
        progress != null && progress.done() != 0
            ? progress.done()
            : at != null ? at.position().value() : serverEnd;
    return new ChangeStats(
        consumer.taken(),
        reconnects.get(),
        Collections.max(List.of(age, outage, Duration.ZERO)),
        Math.max(0, Math.max(serverEnd, progress == null ? 0 : progress.received()) - done),
        snapshot.stream().map(TableCount::stats).toList());
  }
}
