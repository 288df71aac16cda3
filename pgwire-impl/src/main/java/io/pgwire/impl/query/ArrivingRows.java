package io.pgwire.impl.query;

import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.connection.LeakGuard;
import java.lang.ref.Reference;
import java.util.Spliterator;
import java.util.function.Consumer;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.jspecify.annotations.Nullable;

/** Rows of unknown number. They never split, since a parallel stream would buffer them all. */
public interface ArrivingRows<T extends @Nullable Object> extends Spliterator<T> {
  @Override
  default @Nullable Spliterator<T> trySplit() {
    return null;
  }

  @Override
  default long estimateSize() {
    return Long.MAX_VALUE;
  }

  @Override
  default int characteristics() {
    return ORDERED;
  }

  /**
   * Returns the stream for the user, whose loss a {@link LeakGuard} notices.
   *
   * @param owner the handle that made it, which must stay reachable as long as it does
   * @param abort ends the rows without a commit; null if they do not hold the connection
   */
  default Stream<T> toStream(
      Object owner, ConnectionAccess access, Runnable close, @Nullable Runnable abort) {
    ArrivingRows<T> rows = this;
    class Handle implements ArrivingRows<T> {
      @Override
      public boolean tryAdvance(Consumer<? super T> action) {
        try {
          return rows.tryAdvance(action);
        } finally {
          Reference.reachabilityFence(this);
        }
      }

      void close() {
        try {
          close.run();
        } finally {
          Reference.reachabilityFence(this);
          Reference.reachabilityFence(owner);
        }
      }
    }
    Handle handle = new Handle();
    if (abort != null && !access.isReleased()) {
      LeakGuard.watch(handle, "a stream", access, abort);
    }
    return StreamSupport.stream(handle, false).onClose(handle::close);
  }
}
