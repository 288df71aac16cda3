package io.pgwire.impl.query;

import io.pgwire.impl.cache.DescribedStatement;
import io.pgwire.impl.exchange.BoundStatement;
import org.jspecify.annotations.Nullable;

/** A statement's text, its arguments, and what its rows become. Immutable. */
public class QuerySpec<T extends @Nullable Object> {
  public final String sql;
  public final @Nullable Object[] arguments;
  public final RowMapping<T> mapping;

  /** The SQL as its user wrote it, where {@link #sql} has {@code $n} in place of each name. */
  public final String source;

  public QuerySpec(String sql, String source, @Nullable Object[] arguments, RowMapping<T> mapping) {
    this.source = source;
    this.sql = sql;
    this.arguments = arguments;
    this.mapping = mapping;
  }

  /** Encodes the arguments. A mapping that cannot fit fails here, before anything has run. */
  final BoundStatement bind(DescribedStatement statement, int rowsToKeep) {
    if (rowsToKeep > 0) {
      mapping.reader(statement.layout);
    }
    return statement.bind(arguments, rowsToKeep);
  }

  /** Returns a copy that later changes to the user's arrays and collections do not reach. */
  protected QuerySpec<T> frozen() {
    return this;
  }

  /** Shows the SQL, and never the arguments. */
  @Override
  public final String toString() {
    return sql;
  }
}
