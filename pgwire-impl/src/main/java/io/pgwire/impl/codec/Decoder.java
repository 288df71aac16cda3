package io.pgwire.impl.codec;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;

/** Reads the values of one type, in one format, as one Java class. It checks their lengths. */
@FunctionalInterface
public interface Decoder {
  @Nullable Object read(byte[] data, int at, int length);

  /** Reads a Byte, Short, Integer or Long. An override avoids the box. */
  default long readLong(byte[] data, int at, int length) {
    return ((Number) requireNonNull(read(data, at, length))).longValue();
  }

  /** Reads a Float or Double. An override avoids the box. */
  default double readDouble(byte[] data, int at, int length) {
    return ((Number) requireNonNull(read(data, at, length))).doubleValue();
  }

  /** Returns what a NULL is read as, such as an empty Optional. */
  default @Nullable Object ifNull() {
    return null;
  }

  /** Returns this with another value for NULL. */
  default Decoder orIfNull(@Nullable Object value) {
    Decoder present = this;
    return value == null
        ? this
        : new Decoder() {
          @Override
          public @Nullable Object read(byte[] data, int at, int length) {
            return present.read(data, at, length);
          }

          @Override
          public Object ifNull() {
            return value;
          }
        };
  }
}
