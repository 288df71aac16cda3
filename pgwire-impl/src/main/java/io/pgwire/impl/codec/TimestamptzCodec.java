package io.pgwire.impl.codec;

import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Bytes;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import org.jspecify.annotations.Nullable;

/** timestamptz: a timestamp in UTC. The server keeps no offset, so values are read in UTC. */
public enum TimestamptzCodec implements Codec, Decoder {
  INSTANCE;

  @Override
  public Class<?> javaType() {
    return Instant.class;
  }

  @Override
  public void encode(Object value, Buffer out) {
    if (value instanceof Instant time) {
      out.int64(micros(time, Instant.MIN, Instant.MAX, time.getEpochSecond(), time.getNano()));
    } else if (value instanceof OffsetDateTime time) {
      out.int64(
          micros(
              time, OffsetDateTime.MIN, OffsetDateTime.MAX, time.toEpochSecond(), time.getNano()));
    } else if (value instanceof ZonedDateTime time) {
      encode(time.toOffsetDateTime(), out);
    } else {
      throw ValueException.expected("an Instant, an OffsetDateTime or a ZonedDateTime");
    }
  }

  private static <T> long micros(T time, T min, T max, long epochSecond, int nanos) {
    if (time.equals(max)) {
      return Long.MAX_VALUE;
    }
    return time.equals(min) ? Long.MIN_VALUE : TimestampCodec.micros(epochSecond, nanos);
  }

  @Override
  public @Nullable Decoder decoder(Class<?> target) {
    if (target == OffsetDateTime.class) {
      return TimestamptzCodec::readOffsetDateTime;
    } else if (target == String.class) {
      return (data, at, length) ->
          IsoText.timestamp(TimestampCodec.INSTANCE.read(data, at, length), "+00");
    }
    return target == Instant.class ? this : null;
  }

  @Override
  public Instant read(byte[] data, int at, int length) {
    ValueException.requireLength(length, 8);
    long micros = Bytes.int64(data, at);
    if (micros == Long.MAX_VALUE) {
      return Instant.MAX;
    } else if (micros == Long.MIN_VALUE) {
      return Instant.MIN;
    }
    return Instant.ofEpochSecond(
        Math.floorDiv(micros, 1_000_000) + TimestampCodec.EPOCH_SECOND,
        Math.floorMod(micros, 1_000_000) * 1000L);
  }

  private static OffsetDateTime readOffsetDateTime(byte[] data, int at, int length) {
    LocalDateTime utc = TimestampCodec.INSTANCE.read(data, at, length);
    if (utc.equals(LocalDateTime.MAX)) {
      return OffsetDateTime.MAX;
    }
    return utc.equals(LocalDateTime.MIN) ? OffsetDateTime.MIN : utc.atOffset(ZoneOffset.UTC);
  }

  @Override
  public void parse(String text, DateStyle style, Buffer out) {
    encode(style.instant(text), out);
  }
}
