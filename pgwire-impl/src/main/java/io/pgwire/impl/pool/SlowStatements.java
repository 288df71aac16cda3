package io.pgwire.impl.pool;

import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** The statements that are known to be slow. Quick ones only ever read it. */
final class SlowStatements {
  private static final int MAX_COUNT = 1024;

  /** Hashes stand for the SQL, to bound memory. A collision only costs some pipelining. */
  private final Set<Integer> hashes = ConcurrentHashMap.newKeySet();

  boolean contains(String sql) {
    return !hashes.isEmpty() && hashes.contains(sql.hashCode());
  }

  void record(String sql, boolean slow) {
    if (!slow) {
      hashes.remove(sql.hashCode());
      return;
    }
    if (hashes.size() >= MAX_COUNT) {
      hashes.clear();
    }
    hashes.add(sql.hashCode());
  }
}
