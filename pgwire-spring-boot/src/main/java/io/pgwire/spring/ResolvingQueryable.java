package io.pgwire.spring;

import io.pgwire.Pipeline;
import io.pgwire.Query;
import io.pgwire.Queryable;
import io.pgwire.Result;
import io.pgwire.Row;
import io.pgwire.TableCopy;
import java.io.InputStream;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.IllegalTransactionStateException;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * Passes each call to whatever the current thread's transaction calls for. A query or a COPY may be
 * kept and run later, so it finds its target only when it runs.
 */
class ResolvingQueryable implements Queryable {
  private final Supplier<? extends Queryable> target;
  private final Translation translation;

  ResolvingQueryable(Supplier<? extends Queryable> target, Translation translation) {
    this.target = target;
    this.translation = translation;
  }

  @Override
  public final Query<Row> sql(String sql, @Nullable Object @Nullable ... arguments) {
    @Nullable Object[] own = arguments == null ? null : arguments.clone();
    return new DeferredQuery<>(target, on -> on.sql(sql, own), translation);
  }

  @Override
  public final List<Result<Row>> script(String sql) {
    return translation.call(() -> target.get().script(sql)).stream()
        .map(translation::result)
        .toList();
  }

  @Override
  public final long batch(String sql, Iterable<?> rows) {
    return translation.call(() -> target.get().batch(sql, rows));
  }

  @Override
  public final Queryable withTimeout(Duration timeout) {
    return new ResolvingQueryable(() -> target.get().withTimeout(timeout), translation);
  }

  @Override
  public final Pipeline pipeline() {
    return translation.call(() -> new BoundPipeline(target, translation));
  }

  @Override
  public final void publish(String channel, String payload) {
    translation.run(() -> target.get().publish(channel, payload));
  }

  @Override
  public final long copyIn(String sql, InputStream source) {
    return translation.call(() -> target.get().copyIn(sql, source));
  }

  @Override
  public final InputStream copyOut(String sql) {
    return translation.bytes(() -> target.get().copyOut(sql));
  }

  @Override
  public final TableCopy copyInto(String table) {
    return new DeferredCopy(() -> target.get().copyInto(table), translation);
  }

  @Override
  public final TableCopy copyInto(String schema, String table) {
    return new DeferredCopy(() -> target.get().copyInto(schema, table), translation);
  }

  @Override
  public final <T extends @Nullable Object> Stream<T> copyOutOf(
      String query, Class<@NonNull T> type) {
    return translation.stream(() -> target.get().<T>copyOutOf(query, type));
  }

  @Override
  public final <T> @Nullable T call(
      String function, Class<T> resultType, @Nullable Object @Nullable ... arguments) {
    return translation.call(() -> target.get().call(function, resultType, arguments));
  }

  private record DeferredCopy(Supplier<TableCopy> copy, Translation translation)
      implements TableCopy {
    @Override
    public TableCopy columns(String... names) {
      String[] own = names.clone();
      return new DeferredCopy(() -> copy.get().columns(own), translation);
    }

    @Override
    public long from(Iterable<?> rows) {
      return translation.call(() -> copy.get().from(rows));
    }

    @Override
    public long from(Stream<?> rows) {
      return translation.call(() -> copy.get().from(rows));
    }
  }

  /** A pipeline takes its queries as they are added, so it must run where it was started. */
  private static final class BoundPipeline implements Pipeline {
    private final Supplier<? extends Queryable> target;
    private final Translation translation;
    private final Queryable on;
    private final Pipeline pipeline;
    private final Map<Object, Object> transactions = boundTransactions();

    BoundPipeline(Supplier<? extends Queryable> target, Translation translation) {
      this.translation = translation;
      this.target = target;
      this.on = target.get();
      this.pipeline = on.pipeline();
    }

    @Override
    public <T extends @Nullable Object> Result<T> add(Query<T> query) {
      return translation.result(
          translation.call(
              () ->
                  pipeline.add(
                      query instanceof DeferredQuery<T> deferred
                          ? deferred.describe().apply(on)
                          : query)));
    }

    @Override
    public void run() {
      if (!transactions.equals(boundTransactions())) {
        throw new IllegalTransactionStateException(
            "this pipeline was started in another transaction, or in none; start it where it runs");
      }
      var unused = target.get(); // throws where no call may run
      translation.run(pipeline::run);
    }

    private static Map<Object, Object> boundTransactions() {
      Map<Object, Object> bound = new HashMap<>(TransactionSynchronizationManager.getResourceMap());
      bound.keySet().removeIf(key -> !(key instanceof Database));
      return bound;
    }
  }
}
