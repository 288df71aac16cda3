package io.pgwire.impl.codec;

import io.pgwire.impl.protocol.Buffer;
import org.jspecify.annotations.Nullable;

/** jsonb: a version byte, then the text. */
public enum JsonbCodec implements Codec, Decoder {
  INSTANCE;

  private static final int VERSION = 1;

  @Override
  public boolean encodesStrings() {
    return true;
  }

  @Override
  public void encode(Object value, Buffer out) {
    Utf8.write(format(value), out.int8(VERSION));
  }

  @Override
  public String format(Object value) {
    if (!(value instanceof String text)) {
      throw ValueException.expected("a String of JSON");
    }
    return text;
  }

  @Override
  public @Nullable Decoder decoder(Class<?> target) {
    return target == String.class ? this : null;
  }

  @Override
  public @Nullable Decoder textDecoder(Class<?> target, DateStyle style) {
    return target == String.class ? TextCodec.INSTANCE : null;
  }

  @Override
  public String read(byte[] data, int at, int length) {
    if (length < 1 || data[at] != VERSION) {
      throw ValueException.malformed();
    }
    return Utf8.read(data, at + 1, length - 1);
  }
}
