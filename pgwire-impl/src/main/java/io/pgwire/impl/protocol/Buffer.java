package io.pgwire.impl.protocol;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.pgwire.PgException;
import java.util.Arrays;

/** Growing bytes on their way to the server. It never grows past what a server accepts. */
public final class Buffer {
  /** The server drops a connection whose message reaches 1 GiB; the rest is room for headers. */
  public static final int MAX_PAYLOAD = (1 << 30) - (1 << 19);

  private final int limit;
  private byte[] bytes;
  private int size;

  /** Creates a buffer for the contents of one message. */
  public Buffer(int capacity) {
    this(capacity, MAX_PAYLOAD);
  }

  public Buffer(int capacity, int limit) {
    this.bytes = new byte[capacity];
    this.limit = limit;
  }

  /** Returns the backing array, which the next write may replace. */
  public byte[] array() {
    return bytes;
  }

  public int size() {
    return size;
  }

  /** Forgets everything after the first {@code size} bytes. */
  public void truncate(int size) {
    this.size = size;
  }

  /** Empties the buffer, and lets go of its memory beyond {@code capacity} bytes. */
  public void clear(int capacity) {
    size = 0;
    if (bytes.length > capacity) {
      bytes = new byte[capacity];
    }
  }

  public Buffer int8(int value) {
    int at = advance(1);
    bytes[at] = (byte) value;
    return this;
  }

  public Buffer int16(int value) {
    int at = advance(2);
    Bytes.putInt16(bytes, at, value);
    return this;
  }

  public Buffer int32(int value) {
    int at = advance(4);
    Bytes.putInt32(bytes, at, value);
    return this;
  }

  public Buffer int64(long value) {
    int at = advance(8);
    Bytes.putInt64(bytes, at, value);
    return this;
  }

  public Buffer bytes(byte[] source) {
    return bytes(source, 0, source.length);
  }

  public Buffer bytes(byte[] source, int offset, int length) {
    int at = advance(length);
    System.arraycopy(source, offset, bytes, at, length);
    return this;
  }

  /** Writes text as UTF-8, refusing what the server could not store as it is. */
  public Buffer text(String text) {
    requireStorable(text, "the text");
    return bytes(text.getBytes(UTF_8));
  }

  /** Writes text as UTF-8 and a NUL. */
  public Buffer cString(String text) {
    return text(text).int8(0);
  }

  /** Leaves room for the length of a value, and returns the mark for {@link #endValue}. */
  public int beginValue() {
    return advance(4);
  }

  /** Fills in the length of a value, which does not count itself. */
  public void endValue(int mark) {
    Bytes.putInt32(bytes, mark, size - mark - 4);
  }

  /** Starts a message, and returns the mark for {@link #endMessage}. */
  public int beginMessage(char type) {
    return int8(type).advance(4);
  }

  /** Fills in the length of a message, which counts itself. */
  public void endMessage(int mark) {
    Bytes.putInt32(bytes, mark, size - mark);
  }

  /** Adds {@code count} bytes for the caller to fill, and returns the index of the first. */
  public int advance(int count) {
    int at = size;
    if (count > bytes.length - at) {
      reserve(count);
    }
    size = at + count;
    return at;
  }

  /** Makes room for {@code count} more bytes, or refuses before allocating anything. */
  public void reserve(long count) {
    long needed = size + count;
    if (needed > limit) {
      throw tooLarge();
    }
    if (needed > bytes.length) {
      long spare = 32 + needed / 64; // or the next small message would double a large buffer
      bytes =
          Arrays.copyOf(bytes, (int) Math.min(limit, Math.max(needed + spare, 2L * bytes.length)));
    }
  }

  /** Refuses a size that one message cannot hold. */
  public static void requireFits(long size) {
    if (size > MAX_PAYLOAD) {
      throw tooLarge();
    }
  }

  private static PgException tooLarge() {
    return new PgException(
        "54000", "the message would pass PostgreSQL's limit of 1 GiB; send the data in parts");
  }

  /**
   * Refuses a NUL, which would end a field early, and half a surrogate pair, which UTF-8 would turn
   * into a question mark.
   *
   * @param what names the text in the error, which never quotes it
   */
  public static void requireStorable(String text, String what) {
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if (c == 0) {
        throw new PgException(
            "22021",
            what + " has a NUL at index " + i + ", which PostgreSQL accepts only in bytea values");
      }
      if (Character.isSurrogate(c)) {
        if (Character.isBmpCodePoint(text.codePointAt(i))) {
          throw new PgException(
              "22021",
              what + " has half a surrogate pair at index " + i + ", so it is not valid Unicode");
        }
        i++;
      }
    }
  }
}
