package io.pgwire.impl.client;

import io.pgwire.PgException;
import io.pgwire.PgNotSentException;
import io.pgwire.Pipeline;
import io.pgwire.Query;
import io.pgwire.Queryable;
import io.pgwire.Result;
import io.pgwire.Row;
import io.pgwire.TableCopy;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.TransactionBlock;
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

/** Implements {@link Queryable} for anything that can say which session a call should use. */
public abstract class Source implements Queryable {
  protected final Settings settings;
  protected final Schema schema;
  final Observers observers;

  final Duration timeout;

  protected Source(Settings settings, Schema schema) {
    this(settings, schema, settings.queryTimeout());
  }

  Source(Settings settings, Schema schema, Duration timeout) {
    this.timeout = timeout;
    this.settings = settings;
    this.schema = schema;
    this.observers = settings.observers();
  }

  /** Returns the session for one blocking call, which ends with {@link #leave}. */
  protected abstract Session enter(Deadline deadline);

  protected void leave(Session session) {}

  /** Whether a query made here may run on another source, which has the same schema. */
  boolean covers(Source other) {
    return true;
  }

  /** Starts an async call. */
  protected abstract void start(AsyncCall<?, ?> call);

  /** Returns a session that has its connection alone, and must be released. */
  protected Session claim(String purpose, @Nullable TransactionBlock block, Deadline deadline) {
    return enter(deadline).claim(purpose, block, deadline);
  }

  /** Whether a call that was not sent, since its connection was lost, can have another now. */
  protected boolean mayResend(PgNotSentException failure, int attempt) {
    return false;
  }

  /** Runs work that is safe to repeat as long as nothing of it has been sent. */
  final <T extends @Nullable Object> T resending(Supplier<T> work) {
    for (int attempt = 1; ; attempt++) {
      try {
        return work.get();
      } catch (PgNotSentException failure) {
        if (!mayResend(failure, attempt)) {
          throw failure;
        }
      } finally {
        Reference.reachabilityFence(this); // or it could count as leaked in the middle of a call
      }
    }
  }

  /** Returns the handle that queries run on, which is this unless this is a view of it. */
  Source handle() {
    return this;
  }

  @Override
  public final Queryable withTimeout(Duration own) {
    if (own.isNegative()) {
      throw new PgException("22023", "a timeout must not be negative, but is " + own);
    }
    return new TimedView(handle(), own);
  }

  @Override
  public final Query<Row> sql(String sql, @Nullable Object @Nullable ... arguments) {
    Objects.requireNonNull(sql, "sql");
    return new SqlQuery<>(
        handle(), sql, Arguments.of(arguments), Mapping.ROWS, equals(handle()) ? null : timeout);
  }

  @Override
  public final List<Result<Row>> script(String sql) {
    Objects.requireNonNull(sql, "sql");
    Deadline deadline = deadline();
    return observers.query(sql, () -> resending(() -> Script.run(this, sql, deadline)));
  }

  @Override
  public final long batch(String sql, Iterable<?> rows) {
    Objects.requireNonNull(sql, "sql");
    Objects.requireNonNull(rows, "rows");
    return upload(
        "a batch", sql, rows instanceof Collection, session -> BatchCall.run(session, sql, rows));
  }

  @Override
  public final long copyIn(String sql, InputStream source) {
    Objects.requireNonNull(sql, "sql");
    Objects.requireNonNull(source, "source");
    return upload("a COPY", sql, false, session -> Copies.in(session, sql, source));
  }

  @Override
  public final InputStream copyOut(String sql) {
    Objects.requireNonNull(sql, "sql");
    return observers.query(
        sql,
        () ->
            resending(
                () -> {
                  Session session = claim("a COPY", null, deadline());
                  return LeakGuard.bytes(CopyOutStream.open(session, sql), this, session);
                }));
  }

  @Override
  public final TableCopy copyInto(String table) {
    return new CopyTarget(this, null, Objects.requireNonNull(table, "table"), List.of());
  }

  @Override
  public final TableCopy copyInto(String schema, String table) {
    Objects.requireNonNull(schema, "schema");
    return new CopyTarget(this, schema, Objects.requireNonNull(table, "table"), List.of());
  }

  @Override
  public final <T extends @Nullable Object> Stream<T> copyOutOf(
      String query, Class<@NonNull T> type) {
    Objects.requireNonNull(query, "query");
    Objects.requireNonNull(type, "type");
    return observers.query(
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
    Session session = enter(deadline);
    try {
      return session.link.functions.call(session, function, type, arguments, deadline);
    } finally {
      leave(session);
    }
  }

  @Override
  public final Pipeline pipeline() {
    return new QueryPipeline(handle(), timeout);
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

  /** Runs a call once, on the session that it should use. */
  protected void run(Call call) {
    Session session = enter(call.deadline);
    try {
      call.run(session);
    } finally {
      leave(session);
    }
  }

  /** Like {@link #resending}, with no allocation on the path of every query. */
  protected final void runResending(Call call) {
    for (int attempt = 1; ; attempt++) {
      try {
        run(call);
        return;
      } catch (PgNotSentException failure) {
        if (!mayResend(failure, attempt)) {
          throw failure;
        }
      } finally {
        Reference.reachabilityFence(this);
      }
    }
  }

  /**
   * Sends rows on a session that has its connection alone, and returns their number.
   *
   * @param rereadable whether the rows can be read again, should the connection prove dead
   */
  final long upload(String purpose, String sql, boolean rereadable, ToLongFunction<Session> work) {
    Supplier<Long> once = () -> alone(purpose, work);
    return observers.query(sql, rereadable ? () -> resending(once) : once, rows -> rows);
  }

  private long alone(String purpose, ToLongFunction<Session> work) {
    Session session = claim(purpose, null, deadline());
    try {
      return work.applyAsLong(session);
    } finally {
      session.release();
      Reference.reachabilityFence(this);
    }
  }
}
