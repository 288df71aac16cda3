package io.pgwire.impl.client;

import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.types.Types;
import org.jspecify.annotations.Nullable;

/** What the server has said about one form of a statement. */
abstract sealed class CacheEntry permits Statement, Uninferable {
  final StatementKey key;
  final Sql sql;

  /** The schema's types before it was described. It is stale once they have been replaced. */
  final Types types;

  /** Whether it was used since the cache last looked for one to evict. */
  volatile boolean used;

  CacheEntry(StatementKey key, Sql sql, Types types) {
    this.key = key;
    this.sql = sql;
    this.types = types;
  }

  /** Returns the key of the form that these arguments need instead, or null if this suits them. */
  abstract @Nullable StatementKey next(@Nullable Object[] arguments);
}
