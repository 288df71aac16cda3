package io.pgwire.impl.pool;

import io.pgwire.impl.cache.SchemaCache;
import io.pgwire.impl.engine.StallDetector;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.sql.Sql.Trait;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Whether other callers' reads may be pipelined behind a statement, going by its past runs. A wrong
 * guess costs them one short stall, so this can be bold. A quick run earns a point and any other
 * loses one, and 64 points give trust. A run as long as a stall costs two points for each
 * millisecond, and being the culprit of a stalled flight ends the trust.
 *
 * <p>Any thread may use it. Updates may be lost, which only shifts an estimate. Once a statement
 * has the most points its runs write nothing, so callers do not contend for it.
 */
final class StatementTrust {
  private static final int TRUSTED = 64;
  private static final int MOST = 256;
  private static final int LEAST = TRUSTED - 1000;

  /** Whether it is safe to cancel and repeat, as the catalog said in one version of the schema. */
  private record Verdict(Object schemaVersion, boolean harmless) {}

  private final Sql sql;
  private final SchemaCache schema;
  private volatile int points;
  private volatile @Nullable Verdict verdict;

  StatementTrust(Sql sql, SchemaCache schema) {
    this.sql = sql;
    this.schema = schema;
  }

  /** Whether it takes no row lock, writes nothing and has proved quick. */
  boolean isTrustedRead() {
    if (points < TRUSTED || !sql.onlyReads()) {
      return false;
    }
    Verdict current = currentVerdict();
    return current != null && current.harmless;
  }

  boolean isSlowOrUtility() {
    return points < 0 || sql.has(Trait.UTILITY);
  }

  void add(long overrunNanos) {
    long overrun = sql.onlyReads() ? overrunNanos : StallDetector.beyondCommit(overrunNanos);
    long millis = Math.min(1000, TimeUnit.NANOSECONDS.toMillis(overrun));
    long change = overrun == 0 ? 1 : StallDetector.isStall(overrun) ? -2 * millis : -1;
    int next = Math.clamp(points + change, LEAST, MOST);
    if (next != points) {
      points = next;
    }
    if (next < TRUSTED && verdict != null) {
      verdict = null; // another session may have replaced a function
    }
  }

  void distrust() {
    points = Math.min(points, 0);
  }

  boolean needsFunctionLookup() {
    return points >= TRUSTED && sql.onlyReads() && currentVerdict() == null;
  }

  /** Asks the catalog, given the names of the functions that the read is seen to call. */
  void lookUpFunctions(Predicate<Set<String>> anyUnfit) {
    Object version = schema.version();
    points = 0; // so that one caller asks, and another only much later if this throws
    boolean harmless = !anyUnfit.test(sql.functions());
    points = 2 * TRUSTED;
    verdict = new Verdict(version, harmless);
  }

  private @Nullable Verdict currentVerdict() {
    Verdict last = verdict;
    return last != null && last.schemaVersion.equals(schema.version()) ? last : null;
  }
}
