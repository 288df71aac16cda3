package io.pgwire.impl.codec;

import io.pgwire.impl.protocol.Buffer;
import org.jspecify.annotations.Nullable;

/** void, the result of a function that returns nothing. It reads as null. */
enum VoidCodec implements Codec, Decoder {
  INSTANCE;

  @Override
  public Class<?> javaType() {
    return Void.class;
  }

  @Override
  public void encode(Object value, Buffer out) {
    throw ValueException.expected("null");
  }

  @Override
  public @Nullable Decoder decoder(Class<?> target) {
    return target == Void.class || target == String.class ? this : null;
  }

  @Override
  public @Nullable Object read(byte[] data, int at, int length) {
    ValueException.requireLength(length, 0);
    return null;
  }
}
