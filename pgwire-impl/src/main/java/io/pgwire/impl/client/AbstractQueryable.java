package io.pgwire.impl.client;

import io.pgwire.PgException;
import io.pgwire.PgNotSentException;
import io.pgwire.PgObserver.Span;
import io.pgwire.Pipeline;
import io.pgwire.Query;
import io.pgwire.Queryable;
import io.pgwire.Result;
import io.pgwire.Row;
import io.pgwire.TableCopy;
import io.pgwire.impl.bulk.BatchRunner;
import io.pgwire.impl.bulk.CopyOutRows;
import io.pgwire.impl.bulk.CopyOutStream;
import io.pgwire.impl.bulk.CopyTable;
import io.pgwire.impl.bulk.RawCopy;
import io.pgwire.impl.cache.SchemaCache;
import io.pgwire.impl.connection.CallTransaction;
import io.pgwire.impl.connection.ClientSettings;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.connection.ConnectionSource;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.TransactionBlock;
import io.pgwire.impl.jit.NotInlined;
import io.pgwire.impl.observe.Observers;
import io.pgwire.impl.query.Arguments;
import io.pgwire.impl.query.AsyncCall;
import io.pgwire.impl.query.Execution;
import io.pgwire.impl.query.FunctionCaller;
import io.pgwire.impl.query.Retry;
import io.pgwire.impl.query.RowMapping;
import io.pgwire.impl.query.ScriptRunner;
import io.pgwire.impl.row.NamedArguments;
import io.pgwire.impl.sql.NamedSql;
import java.io.InputStream;
import java.lang.ref.Reference;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/**
 * Implements {@link Queryable} for a pool, a connection and a transaction alike. They differ only
 * in where a call gets its connection, which they say as a {@link ConnectionSource}. It has no
 * state that changes, and runs on callers' threads.
 */
public abstract class AbstractQueryable implements Queryable, ConnectionSource {
  public final ClientSettings settings;
  protected final SchemaCache schema;
  final Observers observers;

  final Duration timeout;

  AbstractQueryable(ClientSettings settings, SchemaCache schema) {
    this(settings, schema, settings.queryTimeout());
  }

  AbstractQueryable(ClientSettings settings, SchemaCache schema, Duration timeout) {
    this.timeout = timeout;
    this.settings = settings;
    this.schema = schema;
    this.observers = settings.observers();
  }

  /** Whether a query made here may run on another handle of the same connection or pool. */
  boolean mayRunOn(AbstractQueryable other) {
    return true;
  }

  /** Starts an async call. */
  protected abstract void startAsync(AsyncCall<?, ?> call);

  /**
   * Runs the part of a call that sends statements, which a savepoint's rollback must not overtake.
   */
  <T extends @Nullable Object> T beforeAnyRollback(Deadline deadline, Supplier<T> work) {
    return work.get();
  }

  /** Claims within the access that {@link #withAccess} gives. */
  @Override
  public ConnectionAccess claim(
      String purpose, @Nullable TransactionBlock block, Deadline deadline) {
    return withAccess(deadline, access -> access.claim(purpose, block, deadline));
  }

  /** Returns the transaction for a stream, whose portal needs one. */
  CallTransaction transactionForStream(Deadline deadline) {
    return CallTransaction.begin(this, "a stream", deadline);
  }

  /** Whether a call that was not sent, since its connection was lost, can have another now. */
  protected boolean mayResend(PgNotSentException failure, int attempt) {
    return false;
  }

  /** Runs work that is safe to repeat as long as nothing of it has been sent. */
  final <T extends @Nullable Object> T resending(Supplier<T> work) {
    try {
      return Retry.<T>run(
          work,
          (failure, attempt) ->
              failure instanceof PgNotSentException notSent && mayResend(notSent, attempt));
    } finally {
      Reference.reachabilityFence(this); // or it could count as leaked in the middle of a call
    }
  }

  /** Returns this, or else the handle of which this is a {@link TimeoutView}. */
  AbstractQueryable withoutTimeoutView() {
    return this;
  }

  /**
   * Returns the transaction that this is, or is a savepoint of. Null for a pool or a connection.
   */
  @Nullable AbstractQueryable topLevel() {
    return null;
  }

  /** Called for each query that {@link #sql} returns. */
  void onQueryMade(Query<Row> query) {}

  @Override
  public final Queryable withTimeout(Duration own) {
    if (own.isNegative()) {
      throw new PgException("22023", "a timeout must not be negative, but is " + own);
    }
    return new TimeoutView(withoutTimeoutView(), own);
  }

  @Override
  @NotInlined
  public final Query<Row> sql(String sql, @Nullable Object @Nullable ... arguments) {
    Objects.requireNonNull(sql, "sql");
    @Nullable Object[] given = Arguments.of(arguments);
    NamedSql named = schema.namedSql.find(sql);
    if (named != null && given.length == 1) {
      Arguments.warnOfSlices(named, given[0]);
    }
    AbstractQueryable handle = withoutTimeoutView();
    Duration own = equals(handle) ? null : timeout;
    Query<Row> query =
        named == null || named.names().isEmpty()
            ? new QueryHandle<>(handle, sql, sql, given, RowMapping.ROWS, own)
            : new QueryHandle<>(
                handle,
                named.text(),
                sql,
                NamedArguments.ofOnly(named.names(), given),
                RowMapping.ROWS,
                own);
    handle.onQueryMade(query);
    return query;
  }

  @Override
  public final List<Result<Row>> script(String sql) {
    Objects.requireNonNull(sql, "sql");
    Deadline deadline = deadline();
    return observers.query(sql, () -> resending(() -> ScriptRunner.run(this, sql, deadline)));
  }

  @Override
  public final long batch(String sql, Iterable<?> rows) {
    Objects.requireNonNull(sql, "sql");
    Objects.requireNonNull(rows, "rows");
    NamedSql named = schema.namedSql.find(sql);
    Span span = observers.start(observer -> observer.query(named == null ? sql : named.text()));
    return Observers.within(
        span,
        () ->
            claimed(
                "a batch",
                rows instanceof Collection,
                access -> BatchRunner.run(access, sql, named, rows, span::batchSize)),
        affected -> affected);
  }

  @Override
  public final long copyIn(String sql, InputStream source) {
    Objects.requireNonNull(sql, "sql");
    Objects.requireNonNull(source, "source");
    return upload("a COPY", sql, false, access -> RawCopy.in(access, sql, source));
  }

  @Override
  public final InputStream copyOut(String sql) {
    Objects.requireNonNull(sql, "sql");
    return observers.bytes(
        sql,
        () ->
            resending(
                () -> CopyOutStream.open(claim("a COPY", null, deadline()), sql).forUser(this)));
  }

  @Override
  public final TableCopy copyInto(String table) {
    return new TableCopyHandle(
        this, new CopyTable(null, Objects.requireNonNull(table, "table"), List.of()));
  }

  @Override
  public final TableCopy copyInto(String schema, String table) {
    Objects.requireNonNull(schema, "schema");
    return new TableCopyHandle(
        this, new CopyTable(schema, Objects.requireNonNull(table, "table"), List.of()));
  }

  @Override
  public final <T extends @Nullable Object> Stream<T> copyOutOf(
      String query, Class<@NonNull T> type) {
    Objects.requireNonNull(query, "query");
    Objects.requireNonNull(type, "type");
    return observers.rows(
        query,
        () ->
            resending(
                () -> CopyOutRows.open(this, claim("a COPY", null, deadline()), query, type)));
  }

  @Override
  public final <T> @Nullable T call(
      String function, Class<T> resultType, @Nullable Object @Nullable ... arguments) {
    return observers.<@Nullable T>query(
        "SELECT " + function,
        () ->
            this.<@Nullable T>resending(
                () -> callFunction(function, resultType, Arguments.of(arguments))));
  }

  private <T> @Nullable T callFunction(
      String function, Class<T> type, @Nullable Object[] arguments) {
    Deadline deadline = deadline();
    return this.<@Nullable T>withAccess(
        deadline, access -> FunctionCaller.call(access, function, type, arguments, deadline));
  }

  @Override
  public final Pipeline pipeline() {
    return new PipelineHandle(withoutTimeoutView(), timeout);
  }

  @Override
  public final void publish(String channel, String payload) {
    Objects.requireNonNull(channel, "channel");
    Objects.requireNonNull(payload, "payload");
    sql("select pg_catalog.pg_notify($1, $2)", channel, payload).execute();
  }

  protected final Deadline deadline() {
    return Deadline.after(timeout);
  }

  /** Runs a query or a pipeline on one connection. */
  protected void executeOnOneConnection(Execution execution) {
    withAccess(
        execution.deadline,
        access -> {
          execution.run(access);
          return execution;
        });
  }

  /** Runs a query or a pipeline, on another connection if the first was lost before it was sent. */
  public final void execute(Execution execution) {
    resending(
        () -> {
          executeOnOneConnection(execution);
          return execution;
        });
  }

  /**
   * Sends rows on a claimed connection, and returns their number.
   *
   * @param rereadable whether the rows can be read again, should the connection prove dead
   */
  final long upload(
      String purpose, String sql, boolean rereadable, ToLongFunction<ConnectionAccess> work) {
    return observers.query(sql, () -> claimed(purpose, rereadable, work), rows -> rows);
  }

  private long claimed(String purpose, boolean rereadable, ToLongFunction<ConnectionAccess> work) {
    return rereadable ? resending(() -> claimedOnce(purpose, work)) : claimedOnce(purpose, work);
  }

  private long claimedOnce(String purpose, ToLongFunction<ConnectionAccess> work) {
    ConnectionAccess access = claim(purpose, null, deadline());
    access.setKeeper(Thread.currentThread());
    try {
      return work.applyAsLong(access);
    } finally {
      access.release();
      Reference.reachabilityFence(this);
    }
  }
}
