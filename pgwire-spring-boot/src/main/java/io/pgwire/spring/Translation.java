package io.pgwire.spring;

import io.pgwire.Column;
import io.pgwire.PgException;
import io.pgwire.Result;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Optional;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/**
 * Turns pgwire's exceptions into Spring's, wherever a call can throw them: at once, or later from
 * what it has returned.
 *
 * @param isOn whether it does; otherwise everything passes as it is
 */
record Translation(boolean isOn) {
  RuntimeException of(PgException failure) {
    return isOn ? DataAccessExceptions.of(failure) : failure;
  }

  <T extends @Nullable Object> T call(Supplier<T> call) {
    try {
      return call.get();
    } catch (PgException failure) {
      throw of(failure);
    }
  }

  void run(Runnable call) {
    try {
      call.run();
    } catch (PgException failure) {
      throw of(failure);
    }
  }

  <T extends @Nullable Object> CompletableFuture<T> future(Supplier<CompletableFuture<T>> start) {
    CompletableFuture<T> call = call(start);
    if (!isOn) {
      return call;
    }
    CompletableFuture<T> translated =
        call.exceptionally(
            failure -> {
              throw new CompletionException(
                  failure instanceof PgException ours ? of(ours) : failure);
            });
    // Through allOf, since a transaction would take a further stage for one that handles a failure.
    var unused =
        CompletableFuture.allOf(translated)
            .whenComplete(
                (nothing, failure) -> {
                  if (translated.isCancelled()) {
                    call.cancel(true);
                  }
                });
    return translated;
  }

  <T extends @Nullable Object> Stream<T> stream(Supplier<Stream<T>> open) {
    Stream<T> stream = call(open);
    if (!isOn) {
      return stream;
    }
    Spliterator<T> rows = stream.spliterator();
    Spliterator<T> translated =
        new Spliterators.AbstractSpliterator<T>(Long.MAX_VALUE, Spliterator.ORDERED) {
          @Override
          public boolean tryAdvance(Consumer<? super T> action) {
            return call(() -> rows.tryAdvance(action));
          }
        };
    return StreamSupport.stream(translated, false).onClose(() -> run(stream::close));
  }

  InputStream bytes(Supplier<InputStream> open) {
    InputStream bytes = call(open);
    return isOn ? new Bytes(bytes) : bytes;
  }

  <T extends @Nullable Object> Result<T> result(Result<T> result) {
    return isOn ? new TranslatedResult<>(result, this) : result;
  }

  private static final class Bytes extends InputStream {
    private final InputStream in;

    Bytes(InputStream in) {
      this.in = in;
    }

    @Override
    public int read() throws IOException {
      try {
        return in.read();
      } catch (PgException failure) {
        throw DataAccessExceptions.of(failure);
      }
    }

    @Override
    public int read(byte[] into, int offset, int length) throws IOException {
      try {
        return in.read(into, offset, length);
      } catch (PgException failure) {
        throw DataAccessExceptions.of(failure);
      }
    }

    @Override
    public void close() throws IOException {
      try {
        in.close();
      } catch (PgException failure) {
        throw DataAccessExceptions.of(failure);
      }
    }
  }

  private record TranslatedResult<T extends @Nullable Object>(
      Result<T> result, Translation translation) implements Result<T> {
    @Override
    public <R extends @Nullable Object> Result<R> as(Class<@NonNull R> type) {
      return translation.result(translation.call(() -> result.<R>as(type)));
    }

    @Override
    public List<T> list() {
      return translation.call(result::list);
    }

    @Override
    public T one() {
      return translation.call(result::one);
    }

    @Override
    public Optional<@NonNull T> optional() {
      return translation.call(result::optional);
    }

    @Override
    public long count() {
      return translation.call(result::count);
    }

    @Override
    public String command() {
      return translation.call(result::command);
    }

    @Override
    public List<Column> columns() {
      return translation.call(result::columns);
    }
  }
}
