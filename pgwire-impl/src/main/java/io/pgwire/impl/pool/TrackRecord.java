package io.pgwire.impl.pool;

import io.pgwire.impl.client.Schema;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.sql.Sql.Trait;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * What a pool has learnt of one statement, and so whether strangers may queue behind it. A quick
 * run earns a point. A slow one costs points by the square of its length, since a busy machine
 * delays even the quickest statement now and then; one of 200 ms costs all that can be earned.
 *
 * <p>Any thread may use it. Updates may be lost, which only shifts an estimate, and a statement
 * that has long been quick only reads its record.
 */
final class TrackRecord {
  private static final int TRUSTED = 64;
  private static final int MOST = 4000;
  private static final int LEAST = TRUSTED - 1000;

  /** What a write may take on top, for its commit to reach the disk. */
  private static final long COMMIT_NANOS = TimeUnit.MILLISECONDS.toNanos(10);

  /** What the catalog said of the functions, in one version of the schema. */
  private record Verdict(Object schemaVersion, boolean harmless) {}

  private final Sql sql;
  private final Schema schema;
  private volatile int points;
  private volatile @Nullable Verdict verdict;

  TrackRecord(Sql sql, Schema schema) {
    this.sql = sql;
    this.schema = schema;
  }

  /** Whether it takes no row lock, writes nothing and has proved quick. */
  boolean isTrustedRead() {
    if (points < TRUSTED || !sql.onlyReads()) {
      return false;
    }
    Verdict current = currentVerdict();
    return sql.functions().isEmpty() || (current != null && current.harmless);
  }

  boolean isSlowOrUtility() {
    return points < 0 || sql.has(Trait.UTILITY);
  }

  void add(long overrunNanos) {
    long overrun = sql.onlyReads() ? overrunNanos : Math.max(0, overrunNanos - COMMIT_NANOS);
    long millis = Math.min(1000, TimeUnit.NANOSECONDS.toMillis(overrun));
    long change = overrun == 0 ? 1 : -(2 + millis + millis * millis / 10);
    int next = Math.clamp(points + change, LEAST, MOST);
    if (next != points) {
      points = next;
    }
    if (next < TRUSTED && verdict != null) {
      verdict = null; // another session may have replaced a function
    }
  }

  boolean awaitsVetting() {
    return points >= TRUSTED
        && sql.onlyReads()
        && !sql.functions().isEmpty()
        && currentVerdict() == null;
  }

  /** Asks whether the functions of a read may write or lock. */
  void vet(Predicate<Set<String>> anyVolatile) {
    Object version = schema.version();
    points = 0; // so that one caller asks, and another only much later if this throws
    boolean harmless = !anyVolatile.test(sql.functions());
    points = 2 * TRUSTED;
    verdict = new Verdict(version, harmless);
  }

  private @Nullable Verdict currentVerdict() {
    Verdict last = verdict;
    return last != null && last.schemaVersion.equals(schema.version()) ? last : null;
  }
}
