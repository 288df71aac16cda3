package io.pgwire.impl.client;

import io.pgwire.Column;
import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.Pipeline;
import io.pgwire.Query;
import io.pgwire.Result;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.query.PipelineExecution;
import io.pgwire.impl.query.QuerySpec;
import io.pgwire.impl.query.RowMapping;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/**
 * What {@code pipeline} returns. It collects queries, whose results can be read once they have run.
 */
final class PipelineHandle implements Pipeline {
  private final AbstractQueryable queryable;
  private final Duration defaultTimeout;
  private final List<QuerySpec<?>> queries = new ArrayList<>();
  private @Nullable Duration timeout;
  private boolean started;
  private @Nullable PipelineExecution done;
  private @Nullable PgException failure;

  PipelineHandle(AbstractQueryable queryable, Duration defaultTimeout) {
    this.defaultTimeout = defaultTimeout;
    this.queryable = queryable;
  }

  @Override
  public <T extends @Nullable Object> Result<T> add(Query<T> query) {
    requireNew();
    if (!(query instanceof QueryHandle<T> ours)
        || !ours.queryable.schema.equals(queryable.schema)) {
      throw new PgException(
          "22023", "a pipeline takes only queries made by sql() on its own connection or pool");
    }
    if (!ours.queryable.mayRunOn(queryable)) {
      throw new PgException(
          "22023",
          "this query would run outside the transaction or the borrowed connection that made it;"
              + " call pipeline() on that too");
    }
    queries.add(ours.frozen());
    Duration own = ours.ownTimeout();
    if (own != null
        && (timeout == null
            || timeout.isZero()
            || (own.isPositive() && own.compareTo(timeout) < 0))) {
      timeout = own;
    }
    return new PendingResult<>(queries.size() - 1, ours.mapping);
  }

  @Override
  public void run() {
    requireNew();
    started = true;
    if (queries.isEmpty()) {
      return;
    }
    Deadline deadline = Deadline.after(timeout == null ? defaultTimeout : timeout);
    PipelineExecution execution = new PipelineExecution(queries, deadline);
    try {
      if (queryable.observers.areActive()) {
        String all = queries.stream().map(query -> query.sql).collect(Collectors.joining("\n; "));
        queryable.observers.command(all, () -> queryable.execute(execution));
      } else {
        queryable.execute(execution);
      }
      done = execution;
    } catch (PgException e) {
      failure = e;
      throw e;
    }
  }

  boolean isUnrunOn(AbstractQueryable other) {
    return !started && !queries.isEmpty() && queryable.equals(other);
  }

  private void requireNew() {
    if (started) {
      throw new PgException("55000", "this pipeline has already run; start another");
    }
  }

  private PgException unavailable(int index) {
    if (failure == null) {
      return new PgException("55000", "call run() on the pipeline before reading its results");
    }
    long failed = failure instanceof PgServerException e ? e.entry().orElse(-1) : -1;
    String fate =
        failed < 0
            ? "has no result, because the pipeline failed"
            : failed == index
                ? "failed"
                : (index < failed ? "was rolled back" : "was skipped")
                    + (", because entry " + failed + " failed");
    return new PgException(
        failure.sqlState(), "entry " + index + " " + fate, failure, failure.mayHaveTakenEffect());
  }

  final class PendingResult<T extends @Nullable Object> implements Result<T> {
    private final int index;
    private final RowMapping<T> mapping;

    PendingResult(int index, RowMapping<T> mapping) {
      this.index = index;
      this.mapping = mapping;
    }

    PipelineHandle pipeline() {
      return PipelineHandle.this;
    }

    private Result<T> result() {
      if (done == null) {
        throw unavailable(index);
      }
      return done.result(index, mapping);
    }

    @Override
    public <R extends @Nullable Object> Result<R> as(Class<@NonNull R> type) {
      return new PendingResult<>(index, RowMapping.<R>to(type));
    }

    @Override
    public List<T> list() {
      return result().list();
    }

    @Override
    public T one() {
      return result().one();
    }

    @Override
    public Optional<@NonNull T> optional() {
      return result().optional();
    }

    @Override
    public long count() {
      return result().count();
    }

    @Override
    public String command() {
      return result().command();
    }

    @Override
    public List<Column> columns() {
      return result().columns();
    }
  }
}
