package io.pgwire.impl.client;

import static io.pgwire.impl.engine.Reply.ALL_ROWS;

import io.pgwire.PgException;
import io.pgwire.PgObserver.Span;
import io.pgwire.Query;
import io.pgwire.Result;
import io.pgwire.impl.engine.Deadline;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/** The immutable description of a query, and the methods that run it. */
final class SqlQuery<T extends @Nullable Object> extends Request<T> implements Query<T> {
  final Source source;
  private final @Nullable Duration timeout;

  /** Only tells a forgotten execute() from a query that was run and then returned. */
  private boolean hasRun;

  /** The query that sql() returned, of which this may be a variation. */
  private final SqlQuery<?> original;

  SqlQuery(
      Source source,
      String sql,
      @Nullable Object[] arguments,
      Mapping<T> mapping,
      @Nullable Duration timeout) {
    super(sql, arguments, mapping);
    this.source = source;
    this.timeout = timeout;
    this.original = this;
  }

  private SqlQuery(SqlQuery<?> from, Mapping<T> mapping, @Nullable Duration timeout) {
    super(from.sql, from.arguments, mapping);
    this.source = from.source;
    this.timeout = timeout;
    this.original = from.original;
  }

  @Override
  public <R extends @Nullable Object> Query<R> as(Class<@NonNull R> type) {
    return new SqlQuery<>(this, Mapping.<R>to(type), timeout);
  }

  @Override
  public <R extends @Nullable Object> Query<R> map(Function<? super T, ? extends R> mapper) {
    return new SqlQuery<>(this, mapping.<R>then(mapper), timeout);
  }

  @Override
  public Query<T> timeout(Duration timeout) {
    if (!timeout.isPositive()) {
      throw new PgException("22023", "a timeout must be positive, but is " + timeout);
    }
    return new SqlQuery<>(this, mapping, timeout);
  }

  @Override
  Request<T> frozen() {
    return new Request<>(sql, new Arguments(source.schema.codecs).freeze(arguments), mapping);
  }

  @Override
  public List<T> list() {
    return run(QueryCall.ONE_LIST, Result::list);
  }

  @Override
  public T one() {
    return run(1, Result::one);
  }

  @Override
  public Optional<@NonNull T> optional() {
    return run(1, Result::optional);
  }

  @Override
  public Stream<T> stream() {
    return source.observers.query(
        sql,
        () ->
            source.resending(
                () ->
                    RowStream.open(
                        source, new QueryCall<>(this, ALL_ROWS, deadline()), timeout())));
  }

  @Override
  public long execute() {
    return run(0, Result::count);
  }

  @Override
  public Async<T> async() {
    return new AsyncView();
  }

  /** Starts the query. */
  final class AsyncView implements Async<T> {
    SqlQuery<T> query() {
      return SqlQuery.this;
    }

    @Override
    public CompletableFuture<List<T>> list() {
      return start(QueryCall.ONE_LIST, Result::list);
    }

    @Override
    public CompletableFuture<T> one() {
      return start(1, Result::one);
    }

    @Override
    public CompletableFuture<Optional<@NonNull T>> optional() {
      return start(1, Result::optional);
    }

    @Override
    public CompletableFuture<Long> execute() {
      return start(0, Result::count);
    }
  }

  private <R extends @Nullable Object> R run(int rowsToKeep, Function<Result<T>, R> finish) {
    QueryCall<T> call = new QueryCall<>(this, rowsToKeep, deadline());
    return source.observers.areActive()
        ? source.observers.query(sql, () -> run(call, finish), value -> call.result().count())
        : run(call, finish);
  }

  private <R extends @Nullable Object> R run(QueryCall<T> call, Function<Result<T>, R> finish) {
    source.runResending(call);
    return finish.apply(call.result());
  }

  private <R extends @Nullable Object> CompletableFuture<R> start(
      int rowsToKeep, Function<Result<T>, R> finish) {
    Span span = source.observers.start(observer -> observer.query(sql));
    AsyncCall<T, R> call =
        new AsyncCall<>(
            new QueryCall<>(this, rowsToKeep, deadline()),
            finish,
            span,
            source instanceof TransactionHandle);
    source.start(call);
    return call.future();
  }

  @Nullable Duration ownTimeout() {
    return timeout;
  }

  boolean isUnrunOn(Source other) {
    return !original.hasRun
        && source instanceof TransactionHandle handle
        && handle.top().equals(other);
  }

  /** Returns the deadline of a run that starts now. */
  private Deadline deadline() {
    original.hasRun = true;
    return Deadline.after(timeout());
  }

  private Duration timeout() {
    return timeout == null ? source.settings.queryTimeout() : timeout;
  }
}
