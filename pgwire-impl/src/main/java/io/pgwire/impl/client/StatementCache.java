package io.pgwire.impl.client;

import io.pgwire.impl.engine.Prepared;
import io.pgwire.impl.engine.StatementNames;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * The prepared statements of one connection, bounded in number and in length of SQL. A statement
 * enters only once the server has confirmed it. Hits take no lock, so eviction gives each used
 * statement a second chance instead of keeping an exact order.
 */
final class StatementCache {
  private static final int MAX_TOTAL_LENGTH = 4 << 20;

  private final int capacity;
  private final StatementNames names;
  private final Schema schema;
  private final Map<String, Statement> bySql = new ConcurrentHashMap<>();

  private final ReentrantLock lock = new ReentrantLock();
  private final Deque<Statement> oldestFirst = new ArrayDeque<>();
  private final Set<String> preparing = new HashSet<>();
  private long totalLength;

  StatementCache(int capacity, StatementNames names, Schema schema) {
    this.capacity = capacity;
    this.names = names;
    this.schema = schema;
  }

  @Nullable Statement get(String sql) {
    Statement statement = bySql.get(sql);
    if (statement == null || !statement.types.equals(schema.types())) {
      return null;
    }
    if (!statement.used) {
      statement.used = true;
    }
    return statement;
  }

  /**
   * Returns a named statement to describe and then {@link #settle}, or null if the SQL is not worth
   * keeping or another caller is already preparing it.
   */
  @Nullable Prepared reserve(Sql sql) {
    if (sql.has(Sql.Trait.CHANGES_SCHEMA)
        || sql.has(Sql.Trait.INDIRECT)
        || sql.text().length() > MAX_TOTAL_LENGTH / 4) {
      return null;
    }
    lock.lock();
    try {
      boolean mine = preparing.size() < capacity && preparing.add(sql.text());
      return mine ? names.named(sql.text()) : null;
    } finally {
      lock.unlock();
    }
  }

  /** Ends a reservation, with null if describing failed. */
  void settle(Sql sql, Prepared reserved, @Nullable Statement statement) {
    lock.lock();
    try {
      preparing.remove(sql.text());
      if (statement == null) {
        names.retire(reserved);
        return;
      }
      Statement replaced = bySql.get(sql.text());
      if (replaced != null) {
        evict(replaced);
      }
      makeRoom(sql.text().length());
      bySql.put(sql.text(), statement);
      oldestFirst.add(statement);
      totalLength += sql.text().length();
    } finally {
      lock.unlock();
    }
  }

  void evict(Statement statement) {
    lock.lock();
    try {
      if (bySql.remove(statement.sql.text(), statement)) {
        oldestFirst.remove(statement);
        totalLength -= statement.sql.text().length();
        names.retire(statement.prepared);
      }
    } finally {
      lock.unlock();
    }
  }

  void clear() {
    bySql.values().forEach(this::evict);
  }

  private void makeRoom(int length) {
    int chances = oldestFirst.size();
    while (oldestFirst.size() >= capacity || totalLength + length > MAX_TOTAL_LENGTH) {
      Statement oldest = oldestFirst.getFirst();
      if (oldest.used && chances-- > 0) {
        oldest.used = false;
        oldestFirst.add(oldestFirst.removeFirst());
      } else {
        evict(oldest);
      }
    }
  }
}
