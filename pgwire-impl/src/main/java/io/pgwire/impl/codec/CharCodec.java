package io.pgwire.impl.codec;

import io.pgwire.impl.protocol.Buffer;
import org.jspecify.annotations.Nullable;

/** The one-byte "char". Zero is the empty string, and a byte past ASCII is an octal escape. */
enum CharCodec implements Codec, Decoder {
  INSTANCE;

  /** The server's text parser would keep the first byte of a longer String. */
  @Override
  public boolean encodesStrings() {
    return true;
  }

  @Override
  public void encode(Object value, Buffer out) {
    String text = TextCodec.string(value);
    if (text.isEmpty()) {
      out.int8(0);
    } else if (text.length() == 1 && text.charAt(0) < 0x80) {
      Utf8.write(text, out);
    } else if (text.matches("\\\\[0-3][0-7][0-7]")) {
      out.int8(Integer.parseInt(text, 1, 4, 8));
    } else {
      throw new ValueException(
          "22001", "the type holds one byte; bind one ASCII character or an octal escape");
    }
  }

  /** Before version 15, the server would keep only the backslash of an escape. */
  @Override
  public String format(Object value) {
    String text = Codec.super.format(value);
    if (text.length() > 1) {
      throw new ValueException(
          "22021", "a byte past ASCII cannot be sent beside a value that needs the text format");
    }
    return text;
  }

  @Override
  public @Nullable Decoder decoder(Class<?> target) {
    if (target == Character.class) {
      return (data, at, length) -> TextCodec.character(read(data, at, length));
    }
    return target == String.class ? this : null;
  }

  /** Before version 15, the server writes a byte past ASCII as it is. */
  @Override
  public @Nullable Decoder textDecoder(Class<?> target, DateStyle style) {
    Decoder binary = decoder(target);
    Decoder text = TextCodec.INSTANCE.decoder(target);
    if (binary == null || text == null) {
      return null;
    }
    return (data, at, length) -> (length == 1 ? binary : text).read(data, at, length);
  }

  @Override
  public String read(byte[] data, int at, int length) {
    ValueException.requireLength(length, 1);
    int value = data[at] & 0xff;
    if (value >= 0x80) {
      return "\\" + Integer.toOctalString(value);
    }
    return value == 0 ? "" : Character.toString(value);
  }
}
