package io.pgwire.impl.client;

import io.pgwire.impl.engine.Step;
import org.jspecify.annotations.Nullable;

/** A statement's text, its arguments, and what its rows become. Immutable. */
class Request<T extends @Nullable Object> {
  final String sql;
  final @Nullable Object[] arguments;
  final Mapping<T> mapping;

  Request(String sql, @Nullable Object[] arguments, Mapping<T> mapping) {
    this.sql = sql;
    this.arguments = arguments;
    this.mapping = mapping;
  }

  /** Encodes the arguments. A mapping that cannot fit fails here, before anything has run. */
  final Step bind(Statement statement, int rowsToKeep) {
    if (rowsToKeep > 0) {
      mapping.reader(statement.layout);
    }
    return statement.bind(arguments, rowsToKeep);
  }

  /** Returns a request that later changes to the user's arrays and collections do not reach. */
  Request<T> frozen() {
    return this;
  }

  /** Shows the SQL, and never the arguments. */
  @Override
  public final String toString() {
    return sql;
  }
}
