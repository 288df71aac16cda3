package io.pgwire.impl.observe;

import io.pgwire.PgObserver.Span;
import java.io.IOException;
import java.io.InputStream;
import java.util.Iterator;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.jspecify.annotations.Nullable;

/** The span of a stream. It ends once: when the stream is used up, fails or is closed. */
final class StreamSpan {
  private final Span span;
  private final AtomicBoolean ended = new AtomicBoolean();

  StreamSpan(Span span) {
    this.span = span;
  }

  <T extends @Nullable Object> Stream<T> rows(Supplier<Stream<T>> open) {
    Stream<T> stream = watch(open::get);
    return StreamSupport.stream(new Rows<>(stream.spliterator()), false)
        .onClose(() -> close(stream::close));
  }

  InputStream bytes(Supplier<InputStream> open) {
    InputStream source = watch(open::get);
    return new InputStream() {
      @Override
      public int read() throws IOException {
        return endAtEof(watch(source::read));
      }

      @Override
      public int read(byte[] target, int offset, int length) throws IOException {
        return endAtEof(watch(() -> source.read(target, offset, length)));
      }

      @Override
      public int available() throws IOException {
        return source.available();
      }

      @Override
      public void close() throws IOException {
        StreamSpan.this.<IOException>close(source::close);
      }
    };
  }

  private interface Step<T, E extends Exception> {
    T run() throws E;
  }

  private interface Closing<E extends Exception> {
    void run() throws E;
  }

  private <T, E extends Exception> T watch(Step<T, E> step) throws E {
    try {
      return step.run();
    } catch (Throwable failure) {
      end(Observers.NO_ROWS, failure);
      throw failure;
    }
  }

  private <E extends Exception> void close(Closing<E> closing) throws E {
    this.<Boolean, E>watch(
        () -> {
          closing.run();
          return true;
        });
    end(Observers.NO_ROWS, null);
  }

  private int endAtEof(int read) {
    if (read < 0) {
      end(Observers.NO_ROWS, null);
    }
    return read;
  }

  private void end(long rows, @Nullable Throwable failure) {
    if (ended.compareAndSet(false, true)) {
      span.end(rows, failure);
    }
  }

  /**
   * Takes each row before passing it on, so that what the consumer throws is not the query's
   * failure.
   */
  private final class Rows<T extends @Nullable Object> extends Spliterators.AbstractSpliterator<T> {
    private final Iterator<T> source;
    private long count;

    Rows(Spliterator<T> source) {
      super(Long.MAX_VALUE, ORDERED);
      this.source = Spliterators.iterator(source);
    }

    @Override
    public boolean tryAdvance(Consumer<? super T> action) {
      if (!watch(source::hasNext)) {
        end(count, null);
        return false;
      }
      count++;
      action.accept(source.next());
      return true;
    }

    /** A parallel stream would buffer the rows. */
    @Override
    public @Nullable Spliterator<T> trySplit() {
      return null;
    }
  }
}
