package io.pgwire.impl.codec;

import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Bytes;
import java.time.LocalDate;
import org.jspecify.annotations.Nullable;

/** date: days since 2000-01-01. The least and the greatest int are the infinities. */
public enum DateCodec implements Codec, Decoder {
  INSTANCE;

  /** 2000-01-01, in days since 1970. */
  static final long EPOCH_DAY = 10_957;

  /** 4714-11-24 BC. */
  static final long FIRST_DAY = -2_451_545;

  /** 5874897-12-31. */
  private static final long LAST_DAY = 2_145_031_948;

  @Override
  public Class<?> javaType() {
    return LocalDate.class;
  }

  @Override
  public void encode(Object value, Buffer out) {
    if (!(value instanceof LocalDate date)) {
      throw ValueException.expected("a LocalDate");
    }
    long days = date.toEpochDay() - EPOCH_DAY;
    if (days >= FIRST_DAY && days <= LAST_DAY) {
      out.int32((int) days);
    } else if (date.equals(LocalDate.MAX)) {
      out.int32(Integer.MAX_VALUE);
    } else if (date.equals(LocalDate.MIN)) {
      out.int32(Integer.MIN_VALUE);
    } else {
      throw new ValueException(
          "22008", "the value is outside 4714 BC to 5874897 AD; for infinity, bind MIN or MAX");
    }
  }

  @Override
  public @Nullable Decoder decoder(Class<?> target) {
    if (target == String.class) {
      return (data, at, length) -> IsoText.date(read(data, at, length));
    }
    return target == LocalDate.class ? this : null;
  }

  @Override
  public LocalDate read(byte[] data, int at, int length) {
    ValueException.requireLength(length, 4);
    int days = Bytes.int32(data, at);
    return switch (days) {
      case Integer.MAX_VALUE -> LocalDate.MAX;
      case Integer.MIN_VALUE -> LocalDate.MIN;
      default -> LocalDate.ofEpochDay(days + EPOCH_DAY);
    };
  }

  @Override
  public void parse(String text, DateStyle style, Buffer out) {
    encode(style.date(text), out);
  }
}
