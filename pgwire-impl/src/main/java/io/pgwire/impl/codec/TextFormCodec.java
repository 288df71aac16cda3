package io.pgwire.impl.codec;

import io.pgwire.impl.protocol.Buffer;
import org.jspecify.annotations.Nullable;

/** Any type whose binary form is not known. It reads and binds as a String of its text form. */
public enum TextFormCodec implements Codec {
  INSTANCE;

  @Override
  public boolean readsBinary() {
    return false;
  }

  @Override
  public void encode(Object value, Buffer out) {
    throw ValueException.expected("a String with the value's text form");
  }

  @Override
  public @Nullable Decoder decoder(Class<?> target) {
    if (target != String.class) {
      return null;
    }
    return (data, at, length) -> {
      throw noBinaryForm();
    };
  }

  @Override
  public @Nullable Decoder textDecoder(Class<?> target, DateStyle style) {
    return target == String.class ? TextCodec.INSTANCE : null;
  }

  private static ValueException noBinaryForm() {
    return new ValueException(
        "0A000", "the binary form of this type is not known; cast the column to text");
  }
}
