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
}
