package io.pgwire.impl.codec;

import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Bytes;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** uuid: sixteen bytes. */
enum UuidCodec implements Codec, Decoder {
  INSTANCE;

  @Override
  public Class<?> javaType() {
    return UUID.class;
  }

  @Override
  public void encode(Object value, Buffer out) {
    if (!(value instanceof UUID uuid)) {
      throw ValueException.expected("a UUID");
    }
    out.int64(uuid.getMostSignificantBits()).int64(uuid.getLeastSignificantBits());
  }

  @Override
  public @Nullable Decoder decoder(Class<?> target) {
    if (target == String.class) {
      return (data, at, length) -> read(data, at, length).toString();
    }
    return target == UUID.class ? this : null;
  }

  @Override
  public UUID read(byte[] data, int at, int length) {
    ValueException.requireLength(length, 16);
    return new UUID(Bytes.int64(data, at), Bytes.int64(data, at + 8));
  }

  @Override
  public void parse(String text, DateStyle style, Buffer out) {
    ValueException.requireLength(text.length(), 36);
    encode(UUID.fromString(text), out);
  }
}
