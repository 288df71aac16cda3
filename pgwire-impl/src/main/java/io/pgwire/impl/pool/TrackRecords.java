package io.pgwire.impl.pool;

import io.pgwire.impl.client.Schema;
import io.pgwire.impl.sql.Sql;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** The {@link TrackRecord} of each statement that a pool has run, in bounded memory. */
final class TrackRecords {
  private static final int MAX_COUNT = 2048;
  private static final int MAX_LENGTH = 16 * 1024;

  private final Map<String, TrackRecord> bySql = new ConcurrentHashMap<>();

  @Nullable TrackRecord find(String sql) {
    return bySql.get(sql);
  }

  /** Starts the record of a statement that has none. */
  TrackRecord start(Sql sql, Schema schema) {
    if (bySql.size() >= MAX_COUNT) {
      bySql.values().removeIf(known -> !known.isTrustedRead());
      if (bySql.size() >= MAX_COUNT / 2) {
        bySql.clear();
      }
    }
    TrackRecord started = new TrackRecord(sql, schema);
    if (sql.text().length() <= MAX_LENGTH) {
      bySql.putIfAbsent(sql.text(), started);
    }
    return started;
  }
}
