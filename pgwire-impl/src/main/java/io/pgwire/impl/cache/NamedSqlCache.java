package io.pgwire.impl.cache;

import io.pgwire.impl.sql.NamedSql;
import org.jspecify.annotations.Nullable;

/** Remembers how SQL with named parameters is rewritten, in bounded memory. Thread-safe. */
public final class NamedSqlCache {
  private static final int MAX_COUNT = 1024;
  private static final int MAX_LENGTH = 8 * 1024;

  private final BoundedMap<String, NamedSql> bySql = new BoundedMap<>(MAX_COUNT);

  /** SQL is rewritten before it has a connection, so this goes by the last one that reported it. */
  private volatile boolean standardStrings = true;

  NamedSqlCache() {}

  public void setStandardStrings(boolean reported) {
    standardStrings = reported;
  }

  /** Returns null if the SQL has nothing like a named parameter. */
  public @Nullable NamedSql find(String sql) {
    if (!NamedSql.mayHaveNames(sql)) {
      return null;
    }
    NamedSql named = bySql.get(sql);
    if (named == null) {
      named = NamedSql.of(sql, standardStrings);

      // With no backslash, the setting makes no difference.
      if (sql.length() <= MAX_LENGTH && sql.indexOf('\\') < 0) {
        bySql.put(sql, named);
      }
    }
    return named;
  }
}
