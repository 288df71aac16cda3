package io.pgwire.impl.cache;

import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.types.TypeCatalog;
import org.jspecify.annotations.Nullable;

/**
 * What the server has said about one <em>form</em> of a statement: its SQL with one choice of
 * parameter types. See {@link StatementKey}.
 */
public abstract sealed class StatementForm permits DescribedStatement, UninferableStatement {
  public final StatementKey key;
  public final Sql sql;

  /**
   * What the {@link SessionTypes} held before this was described. This is stale once that has been
   * replaced.
   */
  public final TypeCatalog catalogVersion;

  /** Whether it was used since the cache last looked for one to evict. */
  volatile boolean used;

  StatementForm(StatementKey key, Sql sql, TypeCatalog catalogVersion) {
    this.key = key;
    this.sql = sql;
    this.catalogVersion = catalogVersion;
  }

  /** Returns the key of the form that these arguments need instead, or null if this suits them. */
  public abstract @Nullable StatementKey keyOfBetterForm(@Nullable Object[] arguments);
}
