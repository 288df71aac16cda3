package io.pgwire;

import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/**
 * A statement with its arguments and a way to read its rows. It is immutable, and runs again each
 * time that a result is asked for. Outside a transaction, a call that returns has committed.
 *
 * @param <T> what each row becomes
 */
public interface Query<T extends @Nullable Object> {
  /**
   * Reads each row as a record, by column name ({@code created_at} fills {@code createdAt}), or
   * reads a lone column as a scalar. This replaces any earlier mapping. A scalar that is NULL
   * becomes null; say so to a null checker with {@code .<@Nullable String>as(String.class)}.
   *
   * <p>{@code Map.class} gives a new Map for each row, from its columns' names to their values, in
   * order. Only a lone column that reads as a Map by itself, such as an hstore, gives that Map
   * instead.
   */
  <R extends @Nullable Object> Query<R> as(Class<@NonNull R> type);

  /** Applies a function to each row, after any earlier mapping. */
  <R extends @Nullable Object> Query<R> map(Function<? super T, ? extends R> mapper);

  /**
   * Limits the time of the call, waiting included, in place of the default timeout. When it passes,
   * the statement is stopped and the call throws {@link PgTimeoutException}.
   *
   * @throws PgException unless it is positive; for no limit, use {@link Queryable#withTimeout}
   */
  Query<T> timeout(Duration timeout);

  /** Runs the query and returns all its rows, as an unmodifiable list. */
  List<T> list();

  /**
   * Runs the query and returns its only row. A scalar that is NULL gives {@code null}.
   *
   * @throws PgException with state P0002 for no row and P0003 for several; the statement has run
   */
  T one();

  /**
   * Runs the query and returns its only row, if any. A scalar that is NULL gives an empty result.
   *
   * @throws PgException with state P0003 for several rows; the statement has run
   */
  Optional<@NonNull T> optional();

  /**
   * Runs the query and returns its rows as they arrive, in bounded memory. Close the stream.
   *
   * <p>Outside a transaction it has its connection to itself until the last row has arrived or it
   * is closed. Closing early still commits an INSERT, UPDATE, DELETE or MERGE in full, but stops
   * and rolls back a SELECT that the server has not finished. Inside a transaction, other
   * statements may run while it is open. A timeout limits each wait for rows, and not the whole
   * stream.
   */
  Stream<T> stream();

  /** Runs the query and returns the number of rows that it affected or returned. */
  long execute();

  /** Returns a view whose methods start the query and do not wait for it. */
  Async<T> async();

  /**
   * Starts a query without waiting for it. A method blocks only while the connection's queue is
   * full or 10,000 async calls are unfinished, and reports every failure through its future.
   * Futures complete on virtual threads of their own, so continuations may block. Cancelling a
   * future drops its statement if unsent, and otherwise stops it once that cannot hit another call.
   *
   * @param <T> what each row becomes
   */
  interface Async<T extends @Nullable Object> {
    /** Starts {@link Query#list()}. */
    CompletableFuture<List<T>> list();

    /** Starts {@link Query#one()}. */
    CompletableFuture<T> one();

    /** Starts {@link Query#optional()}. */
    CompletableFuture<Optional<@NonNull T>> optional();

    /** Starts {@link Query#execute()}. */
    CompletableFuture<Long> execute();
  }
}
