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

  /** Returns a copy that later changes to arrays and collections do not reach. */
  final Request<T> frozen() {
    return new Request<>(sql, Arguments.freeze(arguments), mapping);
  }

  /** Shows the SQL, and never the arguments. */
  @Override
  public final String toString() {
    return sql;
  }
}
