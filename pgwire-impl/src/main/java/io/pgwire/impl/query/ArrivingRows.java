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
   * @param holdsConnection false if the rows are read in the user's transaction, which holds it
   */
  default Stream<T> toStream(
      Object owner, ConnectionAccess access, Runnable close, boolean holdsConnection) {
    ArrivingRows<T> rows = this;
    class Handle implements ArrivingRows<T> {
      private final @Nullable LeakGuard guard =
          holdsConnection && !access.isReleased()
              ? LeakGuard.watch(this, "a stream", access, close)
              : null;

      @Override
      public boolean tryAdvance(Consumer<? super T> action) {
        setKeeper(Thread.currentThread()); // the action may ask the pool for another connection
        try {
          return rows.tryAdvance(action);
        } finally {
          setKeeper(null);
          Reference.reachabilityFence(this);
        }
      }

      private void setKeeper(@Nullable Thread thread) {
        if (holdsConnection) {
          access.setKeeper(thread);
        }
      }

      void close() {
        try {
          close.run();
        } finally {
          if (guard != null) {
            guard.dismiss();
          }
          Reference.reachabilityFence(this);
          Reference.reachabilityFence(owner);
        }
      }
    }
    Handle handle = new Handle();
    return StreamSupport.stream(handle, false).onClose(handle::close);
  }
}
