package io.pgwire.impl.codec;

import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Bytes;
import java.time.LocalTime;
import org.jspecify.annotations.Nullable;

/** time: microseconds since midnight. 24:00 is {@link LocalTime#MAX}, in both directions. */
public enum TimeCodec implements Codec, Decoder {
  INSTANCE;

  static final long MICROS_PER_DAY = 86_400_000_000L;

  @Override
  public Class<?> javaType() {
    return LocalTime.class;
  }

  @Override
  public void encode(Object value, Buffer out) {
    if (!(value instanceof LocalTime time)) {
      throw ValueException.expected("a LocalTime");
    }
    out.int64(time.equals(LocalTime.MAX) ? MICROS_PER_DAY : time.toNanoOfDay() / 1000);
  }

  @Override
  public @Nullable Decoder decoder(Class<?> target) {
    if (target == String.class) {
      return (data, at, length) -> IsoText.time(read(data, at, length));
    }
    return target == LocalTime.class ? this : null;
  }

  @Override
  public LocalTime read(byte[] data, int at, int length) {
    ValueException.requireLength(length, 8);
    long micros = Bytes.int64(data, at);
    if (micros < 0 || micros > MICROS_PER_DAY) {
      throw ValueException.malformed();
    }
    return micros == MICROS_PER_DAY ? LocalTime.MAX : LocalTime.ofNanoOfDay(micros * 1000);
  }

  @Override
  public void parse(String text, DateStyle style, Buffer out) {
    encode(IsoText.parseTime(text), out);
  }
}
