package io.pgwire.impl.codec;

import io.pgwire.impl.protocol.Buffer;
import java.util.Arrays;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/** bytea: the bytes themselves. Its text is hex or escapes, as bytea_output says. */
enum ByteaCodec implements Codec, Decoder {
  INSTANCE;

  @Override
  public Class<?> javaType() {
    return byte[].class;
  }

  @Override
  public void encode(Object value, Buffer out) {
    if (!(value instanceof byte[] bytes)) {
      throw ValueException.expected("a byte[]");
    }
    out.bytes(bytes);
  }

  @Override
  public @Nullable Decoder decoder(Class<?> target) {
    if (target == String.class) {
      return (data, at, length) -> "\\x" + HexFormat.of().formatHex(data, at, at + length);
    }
    return target == byte[].class ? this : null;
  }

  @Override
  public byte[] read(byte[] data, int at, int length) {
    return Arrays.copyOfRange(data, at, at + length);
  }

  @Override
  public void parse(String text, DateStyle style, Buffer out) {
    if (text.startsWith("\\x")) {
      out.bytes(HexFormat.of().parseHex(text, 2, text.length()));
      return;
    }
    int i = 0;
    while (i < text.length()) {
      int value = text.charAt(i++);
      if (value == '\\' && text.charAt(i) == '\\') {
        i++;
      } else if (value == '\\') {
        value = Integer.parseUnsignedInt(text, i, i + 3, 8);
        i += 3;
      }
      if (value > 0xff) {
        throw ValueException.malformed();
      }
      out.int8(value);
    }
  }
}
