package io.pgwire.spring;

import io.pgwire.Query;
import io.pgwire.Queryable;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/**
 * A query that is described anew for each run, on the transaction or the pool of that moment.
 *
 * @param describe makes the real query on a target
 */
record DeferredQuery<T extends @Nullable Object>(
    Supplier<? extends Queryable> target,
    Function<Queryable, Query<T>> describe,
    Translation translation)
    implements Query<T> {
  @Override
  public <R extends @Nullable Object> Query<R> as(Class<@NonNull R> type) {
    return new DeferredQuery<>(target, on -> describe.apply(on).<R>as(type), translation);
  }

  @Override
  public <R extends @Nullable Object> Query<R> map(Function<? super T, ? extends R> mapper) {
    return new DeferredQuery<>(target, on -> describe.apply(on).<R>map(mapper), translation);
  }

  @Override
  public Query<T> timeout(Duration timeout) {
    return new DeferredQuery<>(target, on -> describe.apply(on).timeout(timeout), translation);
  }

  @Override
  public List<T> list() {
    return translation.call(() -> now().list());
  }

  @Override
  public T one() {
    return translation.call(() -> now().one());
  }

  @Override
  public Optional<@NonNull T> optional() {
    return translation.call(() -> now().optional());
  }

  @Override
  public Stream<T> stream() {
    return translation.stream(() -> now().stream());
  }

  @Override
  public long execute() {
    return translation.call(() -> now().execute());
  }

  @Override
  public Async<T> async() {
    return new Async<>() {
      @Override
      public CompletableFuture<List<T>> list() {
        return translation.future(() -> now().async().list());
      }

      @Override
      public CompletableFuture<T> one() {
        return translation.future(() -> now().async().one());
      }

      @Override
      public CompletableFuture<Optional<@NonNull T>> optional() {
        return translation.future(() -> now().async().optional());
      }

      @Override
      public CompletableFuture<Long> execute() {
        return translation.future(() -> now().async().execute());
      }
    };
  }

  private Query<T> now() {
    return describe.apply(target.get());
  }
}
