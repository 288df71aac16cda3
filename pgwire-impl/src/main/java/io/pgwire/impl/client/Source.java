package io.pgwire.impl.client;

import io.pgwire.Pipeline;
import io.pgwire.Query;
import io.pgwire.Queryable;
import io.pgwire.Result;
import io.pgwire.Row;
import io.pgwire.TableCopy;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.TransactionBlock;
import java.io.InputStream;
import java.util.List;
import java.util.Objects;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/** Implements {@link Queryable} for anything that can say which session a call should use. */
public abstract class Source implements Queryable {
  protected final Settings settings;
  protected final Schema schema;
  final Observers observers;

  protected Source(Settings settings, Schema schema) {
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

  @Override
  public final Query<Row> sql(String sql, @Nullable Object @Nullable ... arguments) {
    Objects.requireNonNull(sql, "sql");
    return new SqlQuery<>(this, sql, Arguments.of(arguments), Mapping.ROWS, null);
  }

  @Override
  public final List<Result<Row>> script(String sql) {
    Objects.requireNonNull(sql, "sql");
    return observers.query(sql, () -> Script.run(this, sql, deadline()));
  }

  @Override
  public final long batch(String sql, Iterable<?> rows) {
    Objects.requireNonNull(sql, "sql");
    Objects.requireNonNull(rows, "rows");
    return upload("a batch", sql, session -> BatchCall.run(session, sql, rows));
  }

  @Override
  public final long copyIn(String sql, InputStream source) {
    Objects.requireNonNull(sql, "sql");
    Objects.requireNonNull(source, "source");
    return upload("a COPY", sql, session -> Copies.in(session, sql, source));
  }

  @Override
  public final InputStream copyOut(String sql) {
    Objects.requireNonNull(sql, "sql");
    return observers.query(sql, () -> CopyOutStream.open(claim("a COPY", null, deadline()), sql));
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
        query, () -> CopyOutRows.open(claim("a COPY", null, deadline()), query, type));
  }

  @Override
  public final <T> @Nullable T call(
      String function, Class<T> resultType, @Nullable Object @Nullable ... arguments) {
    return observers.<@Nullable T>query(
        "SELECT " + function, () -> callFunction(function, resultType, Arguments.of(arguments)));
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
    return new QueryPipeline(this);
  }

  @Override
  public final void publish(String channel, String payload) {
    Objects.requireNonNull(channel, "channel");
    Objects.requireNonNull(payload, "payload");
    sql("select pg_catalog.pg_notify($1, $2)", channel, payload).execute();
  }

  protected final Deadline deadline() {
    return Deadline.after(settings.queryTimeout());
  }

  protected void run(Call call) {
    Session session = enter(call.deadline);
    try {
      call.run(session);
    } finally {
      leave(session);
    }
  }

  /** Sends rows on a session that has its connection alone, and returns their number. */
  final long upload(String purpose, String sql, ToLongFunction<Session> work) {
    return observers.query(sql, () -> alone(purpose, work), rows -> rows);
  }

  private long alone(String purpose, ToLongFunction<Session> work) {
    Session session = claim(purpose, null, deadline());
    try {
      return work.applyAsLong(session);
    } finally {
      session.release();
    }
  }
}
