package io.pgwire.impl.codec;

import io.pgwire.Interval;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Bytes;
import java.time.Duration;
import java.time.Period;
import org.jspecify.annotations.Nullable;

/** interval: microseconds, days and months. */
public enum IntervalCodec implements Codec, Decoder {
  INSTANCE,

  /** For a server that has no infinite intervals. */
  FINITE;

  @Override
  public Class<?> javaType() {
    return Interval.class;
  }

  @Override
  public void encode(Object value, Buffer out) {
    Interval interval = interval(value);
    out.int64(interval.microseconds()).int32(interval.days()).int32(interval.months());
  }

  @Override
  public String format(Object value) {
    if (value instanceof String text) {
      return text;
    }
    Interval interval = interval(value);
    return isInfinite(interval) ? print(interval) : IntervalText.input(interval);
  }

  private String print(Interval interval) {
    return !isInfinite(interval)
        ? IntervalText.output(interval)
        : interval.months() < 0 ? "-infinity" : "infinity";
  }

  private boolean isInfinite(Interval interval) {
    return this != FINITE && !interval.isFinite();
  }

  @SuppressWarnings("JavaPeriodGetDays") // the rest comes from toTotalMonths
  private static Interval interval(Object value) {
    try {
      return switch (value) {
        case Interval interval -> interval;
        case Duration duration -> new Interval(0, 0, micros(duration));
        case Period period ->
            new Interval(Math.toIntExact(period.toTotalMonths()), period.getDays(), 0);
        default -> throw ValueException.expected("an Interval, a Duration or a Period");
      };
    } catch (ArithmeticException e) {
      throw new ValueException(
          "22015",
          "the value is outside the 178 million years of months, or the 292,000 years of time,"
              + " that an interval holds");
    }
  }

  /** Drops nanoseconds towards zero, as {@link Duration#truncatedTo} does. */
  private static long micros(Duration duration) {
    long seconds = duration.getSeconds();
    int nanos = duration.getNano();
    if (seconds < 0) {
      seconds++;
      nanos -= 1_000_000_000;
    }
    return Math.addExact(Math.multiplyExact(seconds, 1_000_000), nanos / 1000);
  }

  @Override
  public @Nullable Decoder decoder(Class<?> target) {
    if (target == Duration.class) {
      return (data, at, length) -> duration(read(data, at, length));
    } else if (target == Period.class) {
      return (data, at, length) -> period(read(data, at, length));
    } else if (target == String.class) {
      return (data, at, length) -> print(read(data, at, length));
    }
    return target == Interval.class ? this : null;
  }

  @Override
  public Interval read(byte[] data, int at, int length) {
    ValueException.requireLength(length, 16);
    return new Interval(
        Bytes.int32(data, at + 12), Bytes.int32(data, at + 8), Bytes.int64(data, at));
  }

  /** A day is 24 hours, as it is in the difference of two timestamps. */
  private Duration duration(Interval interval) {
    if (interval.months() != 0) {
      throw inexact(interval, "has months, whose length is not fixed");
    }
    return interval.timePart().plusDays(interval.days());
  }

  private Period period(Interval interval) {
    if (interval.microseconds() != 0) {
      throw inexact(interval, "has hours, minutes or seconds");
    }
    return interval.datePart();
  }

  private ValueException inexact(Interval interval, String problem) {
    return new ValueException(
        "22015",
        "the value " + (isInfinite(interval) ? "is infinite" : problem) + "; read it as Interval");
  }

  @Override
  public void parse(String text, DateStyle style, Buffer out) {
    encode(IntervalText.parse(text), out);
  }
}
