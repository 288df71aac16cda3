package io.pgwire.impl.client;

import java.util.Spliterator;
import org.jspecify.annotations.Nullable;

/** Rows of unknown number. They never split, since a parallel stream would buffer them all. */
interface ArrivingRows<T extends @Nullable Object> extends Spliterator<T> {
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
}
