package io.pgwire.impl.codec;

import io.pgwire.impl.protocol.Buffer;
import org.jspecify.annotations.Nullable;

/**
 * text, varchar, bpchar, name, json and unknown, whose two forms are the same bytes. They are bound
 * in binary, where the server refuses a name that is too long; in text it would cut the name.
 */
public enum TextCodec implements Codec, Decoder {
  INSTANCE,
  NAME,
  JSON;

  private static final int MAX_NAME_BYTES = 63;

  @Override
  public boolean encodesStrings() {
    return true;
  }

  @Override
  public void encode(Object value, Buffer out) {
    Utf8.write(string(value), out);
  }

  @Override
  public String format(Object value) {
    String text = string(value);
    if (this == NAME && Utf8.length(text) > MAX_NAME_BYTES) {
      throw new ValueException("42622", "a name holds 63 bytes; shorten the value, or use text");
    }
    return text;
  }

  @Override
  public @Nullable Decoder decoder(Class<?> target) {
    if (target == Character.class) {
      return (data, at, length) -> character(read(data, at, length));
    }
    if (target.isEnum()) {
      return EnumCodec.ANY_LABEL.decoder(target);
    }
    return target == String.class ? this : null;
  }

  @Override
  public @Nullable Decoder textDecoder(Class<?> target, DateStyle style) {
    return decoder(target);
  }

  @Override
  public String read(byte[] data, int at, int length) {
    return Utf8.read(data, at, length);
  }

  static String string(Object value) {
    if (value instanceof String || value instanceof Character) {
      return value.toString();
    } else if (value instanceof Enum<?> constant) {
      return constant.name();
    }
    throw ValueException.expected("a String");
  }

  static char character(String text) {
    if (text.length() != 1) {
      throw new ValueException("22026", "the value is not one char long; read it as String");
    }
    return text.charAt(0);
  }
}
