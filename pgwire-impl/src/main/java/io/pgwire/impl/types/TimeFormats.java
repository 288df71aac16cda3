package io.pgwire.impl.types;

import io.pgwire.impl.codec.Codec;
import io.pgwire.impl.codec.DateStyle;
import io.pgwire.impl.codec.Decoder;
import io.pgwire.impl.codec.IntervalCodec;
import io.pgwire.impl.codec.TextCodec;
import io.pgwire.impl.codec.TimeCodec;
import io.pgwire.impl.codec.TimestampCodec;
import io.pgwire.impl.codec.TimestamptzCodec;
import io.pgwire.impl.codec.TimetzCodec;
import io.pgwire.impl.codec.ValueException;
import io.pgwire.impl.protocol.Buffer;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** How one server stores times and intervals. */
public enum TimeFormats {
  MODERN,

  /** Before version 17, the least and the greatest interval are ordinary values. */
  FINITE_INTERVALS,

  /** With integer_datetimes=off, which some imitations of PostgreSQL report, they are floats. */
  FLOATS;

  private static final int FIRST_VERSION_WITH_INFINITE_INTERVALS = 17;

  private static final Set<Codec> OF_MICROSECONDS =
      Set.of(
          TimeCodec.INSTANCE,
          TimetzCodec.INSTANCE,
          TimestampCodec.INSTANCE,
          TimestamptzCodec.INSTANCE,
          IntervalCodec.INSTANCE);

  public static TimeFormats of(int majorVersion, Map<String, String> parameters) {
    if ("off".equals(parameters.get("integer_datetimes"))) {
      return FLOATS;
    }
    return majorVersion < FIRST_VERSION_WITH_INFINITE_INTERVALS ? FINITE_INTERVALS : MODERN;
  }

  /** Returns what takes the place of a built-in type's codec on this server. */
  @Nullable Codec adapt(@Nullable Codec codec) {
    if (this == FLOATS && codec != null && OF_MICROSECONDS.contains(codec)) {
      return new Refusal(codec.javaType());
    }
    return this == FINITE_INTERVALS && codec == IntervalCodec.INSTANCE
        ? IntervalCodec.FINITE
        : codec;
  }

  /** Takes and gives only the server's text. */
  private record Refusal(Class<?> javaType) implements Codec {
    @Override
    public boolean readsBinary() {
      return false;
    }

    @Override
    public void encode(Object value, Buffer out) {
      throw refusal();
    }

    @Override
    public Decoder decoder(Class<?> target) {
      return (data, at, length) -> {
        throw refusal();
      };
    }

    @Override
    public Decoder textDecoder(Class<?> target, DateStyle style) {
      return target == String.class ? TextCodec.INSTANCE : decoder(target);
    }

    private static ValueException refusal() {
      return new ValueException(
          "0A000",
          "the server has integer_datetimes=off, and pgwire does not know its floats; use a String");
    }
  }
}
