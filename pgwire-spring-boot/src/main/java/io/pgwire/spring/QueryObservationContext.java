package io.pgwire.spring;

import io.micrometer.observation.Observation;
import io.pgwire.PgConfig;
import io.pgwire.impl.sql.SqlSummary;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * What is known of one call, for a {@link QueryObservationConvention}. It holds no argument and no
 * literal.
 */
public final class QueryObservationContext extends Observation.Context {
  private final SqlSummary sql;
  private final @Nullable PgConfig config;
  private volatile long batchSize;
  private volatile @Nullable String errorType;
  private volatile @Nullable String sqlState;

  QueryObservationContext(String sql, @Nullable PgConfig config) {
    this.sql = SqlSummary.of(sql);
    this.config = config;
  }

  /** Returns the command, such as {@code SELECT}, if it is one that pgwire knows. */
  public Optional<String> operation() {
    return Optional.ofNullable(sql.operation());
  }

  /** Returns the commands and their tables, such as {@code SELECT users}. */
  public Optional<String> summary() {
    return Optional.ofNullable(sql.summary())
        .map(summary -> batchSize > 1 ? SqlSummary.ofBatch(summary) : summary);
  }

  /** Returns the SQL with {@code ?} for each literal, unless a value could remain in it. */
  public Optional<String> text() {
    return Optional.ofNullable(sql.text());
  }

  /** Returns the SQLSTATE, once the call has failed. */
  public Optional<String> sqlState() {
    return Optional.ofNullable(sqlState);
  }

  Optional<String> errorType() {
    return Optional.ofNullable(errorType);
  }

  Optional<String> option(String name) {
    return Optional.ofNullable(config).flatMap(known -> known.option(name));
  }

  /** Returns the rows of a batch, or the statements of a pipeline or a script. */
  long size() {
    return Math.max(batchSize, sql.statements());
  }

  void setBatchSize(long batchSize) {
    this.batchSize = batchSize;
  }

  void setFailure(String errorType, String sqlState) {
    this.errorType = errorType;
    this.sqlState = sqlState;
  }
}
