package io.pgwire.impl.client;

import static io.pgwire.impl.exchange.StatementReply.ALL_ROWS;

import io.pgwire.PgException;
import io.pgwire.PgObserver.Span;
import io.pgwire.Query;
import io.pgwire.Result;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.jit.NotInlined;
import io.pgwire.impl.query.Arguments;
import io.pgwire.impl.query.AsyncCall;
import io.pgwire.impl.query.QueryExecution;
import io.pgwire.impl.query.QuerySpec;
import io.pgwire.impl.query.RowMapping;
import io.pgwire.impl.query.RowStream;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/**
 * What {@code sql} returns: the description of a query, and the methods that run it. Any number of
 * threads may run it at once, since each run has its own {@link QueryExecution}. Only {@code
 * hasRun} changes, which needs no guard.
 */
final class QueryHandle<T extends @Nullable Object> extends QuerySpec<T> implements Query<T> {
  final AbstractQueryable queryable;
  private final @Nullable Duration timeout;

  /**
   * Lets {@link WorkResult} tell a forgotten execute() from a query that was run and then returned.
   */
  private boolean hasRun;

  /** The query that sql() returned, of which this may be a variation. */
  private final QueryHandle<?> original;

  QueryHandle(
      AbstractQueryable queryable,
      String sql,
      String source,
      @Nullable Object[] arguments,
      RowMapping<T> mapping,
      @Nullable Duration timeout) {
    super(sql, source, arguments, mapping);
    this.queryable = queryable;
    this.timeout = timeout;
    this.original = this;
  }

  private QueryHandle(QueryHandle<?> from, RowMapping<T> mapping, @Nullable Duration timeout) {
    super(from.sql, from.source, from.arguments, mapping);
    this.queryable = from.queryable;
    this.timeout = timeout;
    this.original = from.original;
  }

  @Override
  public <R extends @Nullable Object> Query<R> as(Class<@NonNull R> type) {
    return new QueryHandle<>(this, RowMapping.<R>to(type), timeout);
  }

  @Override
  public <R extends @Nullable Object> Query<R> map(Function<? super T, ? extends R> mapper) {
    return new QueryHandle<>(this, mapping.<R>then(mapper), timeout);
  }

  @Override
  public Query<T> timeout(Duration timeout) {
    if (!timeout.isPositive()) {
      throw new PgException("22023", "a timeout must be positive, but is " + timeout);
    }
    return new QueryHandle<>(this, mapping, timeout);
  }

  @Override
  protected QuerySpec<T> frozen() {
    return new QuerySpec<>(sql, source, new Arguments(queryable.schema).freeze(arguments), mapping);
  }

  @Override
  public List<T> list() {
    return run(QueryExecution.ONE_LIST, Result::list);
  }

  @Override
  public T one() {
    return run(QueryExecution.FIRST_ROW, Result::one);
  }

  @Override
  public Optional<@NonNull T> optional() {
    return run(QueryExecution.FIRST_ROW, Result::optional);
  }

  @Override
  public Stream<T> stream() {
    return queryable.observers.rows(sql, () -> queryable.resending(this::openStream));
  }

  private Stream<T> openStream() {
    Deadline deadline = startRun();
    return queryable.beforeAnyRollback(
        deadline,
        () ->
            RowStream.open(
                queryable,
                () -> queryable.transactionForStream(deadline),
                new QueryExecution<>(this, ALL_ROWS, deadline),
                timeout()));
  }

  @Override
  public long execute() {
    return run(QueryExecution.NO_ROWS, Result::count);
  }

  @Override
  public Async<T> async() {
    return new AsyncView<>(this);
  }

  /** Starts the query. */
  record AsyncView<T extends @Nullable Object>(QueryHandle<T> query) implements Async<T> {
    @Override
    public CompletableFuture<List<T>> list() {
      return query.start(QueryExecution.ONE_LIST, Result::list);
    }

    @Override
    public CompletableFuture<T> one() {
      return query.start(QueryExecution.FIRST_ROW, Result::one);
    }

    @Override
    public CompletableFuture<Optional<@NonNull T>> optional() {
      return query.start(QueryExecution.FIRST_ROW, Result::optional);
    }

    @Override
    public CompletableFuture<Long> execute() {
      return query.start(QueryExecution.NO_ROWS, Result::count);
    }
  }

  @NotInlined
  private <R extends @Nullable Object> R run(int rowsToKeep, Function<Result<T>, R> finish) {
    QueryExecution<T> execution = new QueryExecution<>(this, rowsToKeep, startRun());
    return queryable.observers.areActive()
        ? queryable.observers.query(
            sql, () -> run(execution, finish), value -> execution.result().count())
        : run(execution, finish);
  }

  private <R extends @Nullable Object> R run(
      QueryExecution<T> execution, Function<Result<T>, R> finish) {
    queryable.execute(execution);
    return finish.apply(execution.result());
  }

  private <R extends @Nullable Object> CompletableFuture<R> start(
      int rowsToKeep, Function<Result<T>, R> finish) {
    Span span = queryable.observers.start(observer -> observer.query(sql));
    AsyncCall<T, R> call =
        new AsyncCall<>(
            new QueryExecution<>(this, rowsToKeep, startRun()),
            finish,
            span,
            queryable.topLevel() instanceof TopLevelTransaction transaction
                ? transaction.chains
                : null);
    queryable.startAsync(call);
    return call.future();
  }

  @Nullable Duration ownTimeout() {
    return timeout;
  }

  boolean isUnrunOn(AbstractQueryable other) {
    return !original.hasRun && other.equals(queryable.topLevel());
  }

  /** Notes that the query has been run, and returns the deadline of this run. */
  private Deadline startRun() {
    original.hasRun = true;
    return Deadline.after(timeout());
  }

  private Duration timeout() {
    return timeout == null ? queryable.settings.queryTimeout() : timeout;
  }
}
