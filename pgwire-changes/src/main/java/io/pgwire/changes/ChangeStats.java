package io.pgwire.changes;

import java.time.Duration;
import java.util.List;

/**
 * What a {@link ChangeStream} is doing, for metrics.
 *
 * @param events how many the consumer has taken
 * @param reconnects how often a connection that ran was lost
 * @param timeBehind the age of the transaction that the consumer is at, and zero once it has had
 *     all. While there is no connection, it is at least the time since the last.
 * @param bytesBehind how much WAL the slot holds beyond what was acknowledged. While the stream is
 *     behind, the server's position in it is up to 5 s old, and it stands still while there is no
 *     connection.
 * @param snapshot the tables of the latest snapshot, in its order; empty if there was none
 */
public record ChangeStats(
    long events, long reconnects, Duration timeBehind, long bytesBehind, List<Table> snapshot) {
  /** Copies the list. */
  public ChangeStats {
    snapshot = List.copyOf(snapshot);
  }

  /**
   * How far a snapshot has read one table. The consumer may be some megabytes behind that.
   *
   * @param estimatedRows the planner's estimate for the whole table, which is 0 before its first
   *     ANALYZE
   */
  public record Table(String schema, String table, long rows, long estimatedRows, boolean done) {}
}
