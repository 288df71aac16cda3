package io.pgwire.impl.codec;

import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Bytes;
import java.time.LocalTime;
import java.time.OffsetTime;
import java.time.ZoneOffset;
import org.jspecify.annotations.Nullable;

/** timetz: a time, then its offset in seconds west of UTC. */
public enum TimetzCodec implements Codec, Decoder {
  INSTANCE;

  /** The server takes only smaller offsets, though AT TIME ZONE can make larger ones. */
  private static final int OFFSET_LIMIT = 16 * 3600;

  @Override
  public Class<?> javaType() {
    return OffsetTime.class;
  }

  @Override
  public void encode(Object value, Buffer out) {
    if (!(value instanceof OffsetTime time)) {
      throw ValueException.expected("an OffsetTime");
    }
    int east = time.getOffset().getTotalSeconds();
    if (Math.abs(east) >= OFFSET_LIMIT) {
      throw new ValueException(
          "22009", "the offset must be under 16 hours; change it with withOffsetSameInstant");
    }
    TimeCodec.INSTANCE.encode(time.toLocalTime(), out);
    out.int32(-east);
  }

  @Override
  public @Nullable Decoder decoder(Class<?> target) {
    if (target == String.class) {
      return (data, at, length) ->
          IsoText.time(time(data, at, length)) + IsoText.offset(east(data, at));
    }
    return target == OffsetTime.class ? this : null;
  }

  @Override
  public OffsetTime read(byte[] data, int at, int length) {
    LocalTime time = time(data, at, length);
    long east = east(data, at);
    if (Math.abs(east) > ZoneOffset.MAX.getTotalSeconds()) {
      throw new ValueException("22009", "the offset is over 18 hours; read it as String");
    }
    return OffsetTime.of(time, ZoneOffset.ofTotalSeconds((int) east));
  }

  @Override
  public void parse(String text, DateStyle style, Buffer out) {
    int sign = IsoText.offsetIndex(text);
    TimeCodec.INSTANCE.parse(text.substring(0, sign), style, out);
    out.int32(-IsoText.parseOffset(text.substring(sign)));
  }

  private static LocalTime time(byte[] data, int at, int length) {
    ValueException.requireLength(length, 12);
    return TimeCodec.INSTANCE.read(data, at, 8);
  }

  private static long east(byte[] data, int at) {
    return -(long) Bytes.int32(data, at + 8);
  }
}
