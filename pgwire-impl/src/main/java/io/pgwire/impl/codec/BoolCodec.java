package io.pgwire.impl.codec;

import io.pgwire.impl.protocol.Buffer;
import org.jspecify.annotations.Nullable;

/** bool: one byte, 0 or 1. */
public enum BoolCodec implements Codec, Decoder {
  INSTANCE;

  @Override
  public Class<?> javaType() {
    return Boolean.class;
  }

  @Override
  public void encode(Object value, Buffer out) {
    if (!(value instanceof Boolean flag)) {
      throw ValueException.expected("a Boolean");
    }
    out.int8(flag ? 1 : 0);
  }

  @Override
  public @Nullable Decoder decoder(Class<?> target) {
    if (target == String.class) {
      return (data, at, length) -> read(data, at, length) ? "t" : "f";
    }
    return target == Boolean.class ? this : null;
  }

  @Override
  public Boolean read(byte[] data, int at, int length) {
    if (length != 1 || (data[at] & ~1) != 0) {
      throw ValueException.malformed();
    }
    return data[at] == 1;
  }

  @Override
  public void parse(String text, DateStyle style, Buffer out) {
    switch (text) {
      case "t" -> out.int8(1);
      case "f" -> out.int8(0);
      default -> throw ValueException.malformed();
    }
  }
}
