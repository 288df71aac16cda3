package io.pgwire.impl.client;

import io.pgwire.Column;
import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.Pipeline;
import io.pgwire.Query;
import io.pgwire.Result;
import io.pgwire.impl.engine.Deadline;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/** Collects queries, and hands out results that can be read once they have run. */
final class QueryPipeline implements Pipeline {
  private final Source source;
  private final Duration defaultTimeout;
  private final List<Request<?>> queries = new ArrayList<>();
  private @Nullable Duration timeout;
  private boolean started;
  private @Nullable PipelineCall done;
  private @Nullable PgException failure;

  QueryPipeline(Source source, Duration defaultTimeout) {
    this.defaultTimeout = defaultTimeout;
    this.source = source;
  }

  @Override
  public <T extends @Nullable Object> Result<T> add(Query<T> query) {
    requireNew();
    if (!(query instanceof SqlQuery<T> ours) || !ours.source.schema.equals(source.schema)) {
      throw new PgException(
          "22023", "a pipeline takes only queries made by sql() on its own connection or pool");
    }
    if (!ours.source.covers(source)) {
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
    return new Entry<>(queries.size() - 1, ours.mapping);
  }

  @Override
  public void run() {
    requireNew();
    started = true;
    if (queries.isEmpty()) {
      return;
    }
    Deadline deadline = Deadline.after(timeout == null ? defaultTimeout : timeout);
    PipelineCall call = new PipelineCall(queries, deadline);
    try {
      if (source.observers.areActive()) {
        String all = queries.stream().map(query -> query.sql).collect(Collectors.joining("\n; "));
        source.observers.command(all, () -> source.runResending(call));
      } else {
        source.runResending(call);
      }
      done = call;
    } catch (PgException e) {
      failure = e;
      throw e;
    }
  }

  boolean isUnrunOn(Source other) {
    return !started && !queries.isEmpty() && source.equals(other);
  }

  private void requireNew() {
    if (started) {
      throw new PgException("55000", "this pipeline has already run; start another");
    }
  }

  private PgException unavailable(int entry) {
    if (failure == null) {
      return new PgException("55000", "call run() on the pipeline before reading its results");
    }
    long failed = failure instanceof PgServerException e ? e.entry().orElse(-1) : -1;
    String fate =
        failed < 0
            ? "has no result, because the pipeline failed"
            : failed == entry
                ? "failed"
                : (entry < failed ? "was rolled back" : "was skipped")
                    + (", because entry " + failed + " failed");
    return new PgException(failure.sqlState(), "entry " + entry + " " + fate, failure);
  }

  private final class Entry<T extends @Nullable Object> implements Result<T> {
    private final int index;
    private final Mapping<T> mapping;

    Entry(int index, Mapping<T> mapping) {
      this.index = index;
      this.mapping = mapping;
    }

    private Result<T> result() {
      if (done == null) {
        throw unavailable(index);
      }
      return done.result(index, mapping);
    }

    @Override
    public <R extends @Nullable Object> Result<R> as(Class<@NonNull R> type) {
      return new Entry<>(index, Mapping.<R>to(type));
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
