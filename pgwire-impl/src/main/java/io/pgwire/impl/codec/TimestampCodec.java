package io.pgwire.impl.codec;

import static io.pgwire.impl.codec.TimeCodec.MICROS_PER_DAY;

import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Bytes;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.ZoneOffset;
import org.jspecify.annotations.Nullable;

/** timestamp: microseconds since 2000-01-01. The least and greatest long are the infinities. */
public enum TimestampCodec implements Codec, Decoder {
  INSTANCE;

  /** 2000-01-01, in seconds since 1970. */
  static final long EPOCH_SECOND = DateCodec.EPOCH_DAY * 86_400;

  private static final long FIRST_SECOND = DateCodec.FIRST_DAY * 86_400;

  /** 294276-12-31 23:59:59. */
  private static final long LAST_SECOND = 9_223_371_331_199L;

  @Override
  public Class<?> javaType() {
    return LocalDateTime.class;
  }

  @Override
  @SuppressWarnings("JavaLocalDateTimeGetNano") // the seconds come from toEpochSecond
  public void encode(Object value, Buffer out) {
    if (!(value instanceof LocalDateTime time)) {
      throw ValueException.expected("a LocalDateTime, as the type has no time zone");
    }
    if (time.equals(LocalDateTime.MAX)) {
      out.int64(Long.MAX_VALUE);
    } else if (time.equals(LocalDateTime.MIN)) {
      out.int64(Long.MIN_VALUE);
    } else {
      out.int64(micros(time.toEpochSecond(ZoneOffset.UTC), time.getNano()));
    }
  }

  /** Returns the wire form of a finite time, which is given in seconds since 1970. */
  static long micros(long epochSecond, int nanos) {
    long seconds = epochSecond - EPOCH_SECOND;
    if (seconds < FIRST_SECOND || seconds > LAST_SECOND) {
      throw new ValueException(
          "22008", "the value is outside 4714 BC to 294276 AD; for infinity, bind MIN or MAX");
    }
    return seconds * 1_000_000 + nanos / 1000;
  }

  @Override
  public @Nullable Decoder decoder(Class<?> target) {
    if (target == String.class) {
      return (data, at, length) -> IsoText.timestamp(read(data, at, length), "");
    }
    return target == LocalDateTime.class ? this : null;
  }

  @Override
  public LocalDateTime read(byte[] data, int at, int length) {
    ValueException.requireLength(length, 8);
    long micros = Bytes.int64(data, at);
    if (micros == Long.MAX_VALUE) {
      return LocalDateTime.MAX;
    } else if (micros == Long.MIN_VALUE) {
      return LocalDateTime.MIN;
    }
    return LocalDateTime.of(
        LocalDate.ofEpochDay(Math.floorDiv(micros, MICROS_PER_DAY) + DateCodec.EPOCH_DAY),
        LocalTime.ofNanoOfDay(Math.floorMod(micros, MICROS_PER_DAY) * 1000));
  }

  @Override
  public void parse(String text, DateStyle style, Buffer out) {
    encode(style.timestamp(text), out);
  }
}
