package io.pgwire.impl.client;

import io.pgwire.PgException;
import io.pgwire.Query;
import io.pgwire.Result;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.Step;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The immutable description of a query, and the methods that run it. */
final class SqlQuery<T extends @Nullable Object> implements Query<T> {
  private static final int ALL_ROWS = Integer.MAX_VALUE;

  private final Source source;
  private final String sql;
  private final @Nullable Object[] arguments;
  private final Mapping<T> mapping;
  private final @Nullable Duration timeout;

  SqlQuery(
      Source source,
      String sql,
      @Nullable Object[] arguments,
      Mapping<T> mapping,
      @Nullable Duration timeout) {
    this.source = source;
    this.sql = sql;
    this.arguments = arguments;
    this.mapping = mapping;
    this.timeout = timeout;
  }

  @Override
  public <R> Query<R> as(Class<R> type) {
    return new SqlQuery<>(source, sql, arguments, Mapping.to(type), timeout);
  }

  @Override
  public <R extends @Nullable Object> Query<R> map(Function<? super T, ? extends R> mapper) {
    return new SqlQuery<>(source, sql, arguments, mapping.<R>then(mapper), timeout);
  }

  @Override
  public Query<T> timeout(Duration timeout) {
    if (!timeout.isPositive()) {
      throw new PgException("22023", "a timeout must be positive, but is " + timeout);
    }
    return new SqlQuery<>(source, sql, arguments, mapping, timeout);
  }

  @Override
  public List<T> list() {
    return run(ALL_ROWS).list();
  }

  @Override
  public T one() {
    return run(1).one();
  }

  @Override
  public Optional<T> optional() {
    return run(1).optional();
  }

  @Override
  public long execute() {
    return run(0).count();
  }

  @Override
  public Async<T> async() {
    return new Async<>() {
      @Override
      public CompletableFuture<List<T>> list() {
        return start(ALL_ROWS, Result::list);
      }

      @Override
      public CompletableFuture<T> one() {
        return start(1, Result::one);
      }

      @Override
      public CompletableFuture<Optional<T>> optional() {
        return start(1, Result::optional);
      }

      @Override
      public CompletableFuture<Long> execute() {
        return start(0, Result::count);
      }
    };
  }

  /** Shows the SQL, and never the arguments. */
  @Override
  public String toString() {
    return sql;
  }

  private Result<T> run(int rowsToKeep) {
    QueryCall<T> call = new QueryCall<>(this, rowsToKeep, deadline());
    return call.result(source.run(call));
  }

  private <R extends @Nullable Object> CompletableFuture<R> start(
      int rowsToKeep, Function<Result<T>, R> finish) {
    AsyncCall<T, R> call = new AsyncCall<>(new QueryCall<>(this, rowsToKeep, deadline()), finish);
    source.start(call);
    return call.future();
  }

  /** Encodes the arguments. A mapping that cannot fit fails here, before anything has run. */
  Step bind(Statement statement, int rowsToKeep) {
    if (rowsToKeep > 0) {
      mapping.reader(statement.layout);
    }
    return statement.bind(arguments, rowsToKeep);
  }

  SqlQuery<T> withFrozenArguments() {
    return new SqlQuery<>(source, sql, Arguments.freeze(arguments), mapping, timeout);
  }

  String sql() {
    return sql;
  }

  Mapping<T> mapping() {
    return mapping;
  }

  @Nullable Duration ownTimeout() {
    return timeout;
  }

  private Deadline deadline() {
    return timeout == null ? source.deadline() : Deadline.after(timeout);
  }
}
