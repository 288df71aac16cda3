package io.pgwire.impl.pool;

import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.sql.Sql.Trait;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * What a pool has learnt of each statement, and so whether strangers may queue behind it. A quick
 * run earns a point. A slow one costs points by the square of its length, since a busy machine
 * delays even the quickest statement now and then; one of 200 ms costs all that can be earned. A
 * statement that has long been quick only reads its record.
 */
final class TrackRecords {
  private static final int TRUSTED = 64;
  private static final int MOST = 4000;
  private static final int LEAST = TRUSTED - 1000;

  /** What a write may take on top, for its commit to reach the disk. */
  private static final long COMMIT_NANOS = TimeUnit.MILLISECONDS.toNanos(10);

  private static final int MAX_COUNT = 2048;
  private static final int MAX_LENGTH = 16 * 1024;

  /** Updates may be lost, which only shifts an estimate. */
  static final class TrackRecord {
    private final Sql sql;
    private volatile int points;
    private volatile boolean vetted;
    private volatile boolean plainRead;

    private TrackRecord(Sql sql) {
      this.sql = sql;
      this.vetted = !sql.onlyReads() || sql.functions().isEmpty();
      this.plainRead = sql.onlyReads() && vetted;
    }

    /** Whether it takes no row lock, writes nothing and has proved quick. */
    boolean isTrustedRead() {
      return plainRead && points >= TRUSTED;
    }

    boolean isSlowOrUtility() {
      return points < 0 || sql.has(Trait.UTILITY);
    }

    @SuppressWarnings("NonAtomicVolatileUpdate")
    void add(long overrunNanos) {
      long overrun = sql.onlyReads() ? overrunNanos : Math.max(0, overrunNanos - COMMIT_NANOS);
      long millis = Math.min(1000, TimeUnit.NANOSECONDS.toMillis(overrun));
      long change = overrun == 0 ? 1 : -(2 + millis + millis * millis / 10);
      int next = Math.clamp(points + change, LEAST, MOST);
      if (next != points) {
        points = next;
      }
    }

    boolean awaitsVetting() {
      return !vetted && points >= TRUSTED;
    }

    /** Asks whether the functions of a read may write or lock. */
    void vet(Predicate<Set<String>> anyVolatile) {
      points = 0; // so that one caller asks, and another only much later if this throws
      plainRead = !anyVolatile.test(sql.functions());
      vetted = true;
      points = TRUSTED;
    }
  }

  private final Map<String, TrackRecord> bySql = new ConcurrentHashMap<>();

  @Nullable TrackRecord find(String sql) {
    return bySql.get(sql);
  }

  /** Starts the record of a statement that has none. */
  TrackRecord start(Sql sql) {
    if (bySql.size() >= MAX_COUNT) {
      bySql.values().removeIf(known -> !known.isTrustedRead());
      if (bySql.size() >= MAX_COUNT / 2) {
        bySql.clear();
      }
    }
    TrackRecord started = new TrackRecord(sql);
    if (sql.text().length() <= MAX_LENGTH) {
      bySql.putIfAbsent(sql.text(), started);
    }
    return started;
  }
}
