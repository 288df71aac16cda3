package io.pgwire.impl.types;

import io.pgwire.impl.codec.Decoder;
import io.pgwire.impl.codec.ValueException;
import io.pgwire.impl.protocol.Bytes;
import org.jspecify.annotations.Nullable;

/** Steps through the binary form of a container, and never past its end. */
public final class ContainerCursor {
  public final byte[] data;
  private final int end;
  private int next;

  /** Where the last {@link #part} starts. */
  public int start;

  /** The length of the last {@link #part}. */
  public int length;

  public ContainerCursor(byte[] data, int at, int length) {
    this.data = data;
    this.next = at;
    this.end = at + length;
  }

  int uint8() {
    return data[take(1)] & 0xff;
  }

  public int int32() {
    return Bytes.int32(data, take(4));
  }

  /** Reads a count of things that take at least {@code size} bytes each. */
  public int count(int size) {
    int count = int32();
    requireRoom(count, size);
    return count;
  }

  /** Refuses a count that the remaining bytes cannot back. */
  void requireRoom(long count, int size) {
    if (count < 0 || count > (end - next) / size) {
      throw ValueException.malformed();
    }
  }

  /** Steps over a length and its bytes, and returns false for a NULL. */
  public boolean part() {
    length = int32();
    if (length == -1) {
      return false;
    }
    start = take(length);
    return true;
  }

  /** Reads the next part, which may be NULL. */
  @Nullable Object read(Decoder decoder) {
    return part() ? decoder.read(data, start, length) : decoder.ifNull();
  }

  /** Reads the next part, which the type does not allow to be NULL. */
  Object readPresent(Decoder decoder) {
    Object value = read(decoder);
    if (value == null) {
      throw ValueException.malformed();
    }
    return value;
  }

  /** Returns what was read, after checking that no byte is left over. */
  <T> T finish(T value) {
    ValueException.requireLength(next, end);
    return value;
  }

  private int take(int count) {
    requireRoom(count, 1);
    next += count;
    return next - count;
  }
}
