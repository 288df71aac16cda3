package io.pgwire.impl.transport;

import java.lang.ref.WeakReference;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * One buffer, held weakly between uses: a busy connection gets the same one again and again, and an
 * idle one loses it to the next garbage collection. For one thread at a time.
 */
public final class WeakBuffer {
  private WeakReference<@Nullable ByteBuffer> last = new WeakReference<>(null);

  /** Returns an empty buffer of at least this capacity. */
  public ByteBuffer take(int capacity) {
    ByteBuffer buffer = last.get();
    return buffer != null && buffer.capacity() >= capacity
        ? buffer.clear()
        : remember(ByteBuffer.allocate(capacity));
  }

  /** Returns a buffer whose remaining bytes are this range of the array. */
  @SuppressWarnings({"ByteBufferBackingArray", "ReferenceEquality"}) // asks which array it is
  public ByteBuffer viewOf(byte[] data, int offset, int length) {
    ByteBuffer view = last.get();
    if (view == null || view.array() != data) {
      view = remember(ByteBuffer.wrap(data));
    }
    return view.limit(offset + length).position(offset);
  }

  private ByteBuffer remember(ByteBuffer buffer) {
    last = new WeakReference<>(buffer);
    return buffer;
  }
}
