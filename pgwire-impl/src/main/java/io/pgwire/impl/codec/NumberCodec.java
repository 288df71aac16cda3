package io.pgwire.impl.codec;

import io.pgwire.impl.protocol.Buffer;
import java.math.BigDecimal;
import java.math.BigInteger;
import org.jspecify.annotations.Nullable;

/** A type of numbers. It reads as the nearest float, or as any other Java number that is equal. */
public interface NumberCodec extends Codec {
  /** Appends the binary form of a long. An override avoids the box. */
  default void encodeLong(long value, Buffer out) {
    encode(value, out);
  }

  /** Appends the binary form of a double. An override avoids the box. */
  default void encodeDouble(double value, Buffer out) {
    encode(value, out);
  }

  long toLong(byte[] data, int at, int length);

  float toFloat(byte[] data, int at, int length);

  double toDouble(byte[] data, int at, int length);

  BigDecimal toDecimal(byte[] data, int at, int length);

  String toText(byte[] data, int at, int length);

  default BigInteger toBigInteger(byte[] data, int at, int length) {
    return Numbers.toBigInteger(toDecimal(data, at, length));
  }

  @Override
  default @Nullable Decoder decoder(Class<?> target) {
    if (target == Long.class) {
      return new AsInteger(this, Long.SIZE);
    } else if (target == Integer.class) {
      return new AsInteger(this, Integer.SIZE);
    } else if (target == Short.class) {
      return new AsInteger(this, Short.SIZE);
    } else if (target == Byte.class) {
      return new AsInteger(this, Byte.SIZE);
    } else if (target == Double.class || target == Float.class) {
      return new AsFloat(this, target == Float.class);
    } else if (target == BigDecimal.class) {
      return this::toDecimal;
    } else if (target == BigInteger.class) {
      return this::toBigInteger;
    }
    return target == String.class ? this::toText : null;
  }

  /** Reads a signed integer of so many bits. */
  record AsInteger(NumberCodec codec, int bits) implements Decoder {
    @Override
    public long readLong(byte[] data, int at, int length) {
      long value = codec.toLong(data, at, length);
      int unused = Long.SIZE - bits;
      if ((value << unused) >> unused != value) {
        throw ValueException.inexact("the value is out of range; read it as long");
      }
      return value;
    }

    @Override
    public Object read(byte[] data, int at, int length) {
      long value = readLong(data, at, length);
      return switch (bits) {
        case Byte.SIZE -> (byte) value;
        case Short.SIZE -> (short) value;
        case Integer.SIZE -> (int) value;
        default -> value;
      };
    }
  }

  /** Reads a float if {@code single}, and otherwise a double. */
  record AsFloat(NumberCodec codec, boolean single) implements Decoder {
    @Override
    public double readDouble(byte[] data, int at, int length) {
      return single ? codec.toFloat(data, at, length) : codec.toDouble(data, at, length);
    }

    @Override
    public Object read(byte[] data, int at, int length) {
      if (single) {
        return codec.toFloat(data, at, length);
      }
      return codec.toDouble(data, at, length);
    }
  }
}
