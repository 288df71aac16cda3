package io.pgwire.impl.types;

import io.pgwire.impl.codec.Codec;
import io.pgwire.impl.codec.DateStyle;
import io.pgwire.impl.codec.Decoder;
import io.pgwire.impl.codec.FloatCodec;
import io.pgwire.impl.codec.NumberCodec;
import io.pgwire.impl.codec.ValueException;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Bytes;
import java.util.List;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/** pgvector's vector: a 16-bit count, 16 bits of zero, then that many float4 values. */
enum VectorCodec implements Codec, Decoder {
  INSTANCE;

  private static final int MAX_DIMENSIONS = 16_000;

  @Override
  public Class<?> javaType() {
    return float[].class;
  }

  @Override
  public void encode(Object value, Buffer out) {
    int start = out.size() + 4;
    if (value instanceof float[] floats) {
      writeHeader(floats.length, out);
      for (float component : floats) {
        out.int32(Float.floatToRawIntBits(component));
      }
    } else if (Sequences.isSequence(value)) {
      List<? extends @Nullable Object> items = Sequences.items(value);
      writeHeader(items.size(), out);
      for (Object item : items) {
        if (item == null) {
          throw new ValueException("22004", "a vector cannot hold null");
        }
        FloatCodec.FLOAT4.encode(item, out);
      }
    } else {
      throw ValueException.expected("a float[]");
    }
    for (int at = start; at < out.size(); at += 4) {
      if (!Float.isFinite(Float.intBitsToFloat(Bytes.int32(out.array(), at)))) {
        throw ValueException.inexact("a vector cannot hold NaN or an infinity");
      }
    }
  }

  private static void writeHeader(int dimensions, Buffer out) {
    if (dimensions < 1 || dimensions > MAX_DIMENSIONS) {
      throw new ValueException("54000", "a vector has 1 to " + MAX_DIMENSIONS + " dimensions");
    }
    out.reserve(4 + 4L * dimensions);
    out.int16(dimensions).int16(0);
  }

  @Override
  public @Nullable Decoder decoder(Class<?> target) {
    if (target == String.class) {
      return this::print;
    }
    return target == float[].class ? this : null;
  }

  @Override
  public float[] read(byte[] data, int at, int length) {
    if (length < 4 || length != 4 + 4 * Bytes.uint16(data, at)) {
      throw ValueException.malformed();
    }
    float[] floats = new float[length / 4 - 1];
    for (int i = 0; i < floats.length; i++) {
      floats[i] = Float.intBitsToFloat(Bytes.int32(data, at + 4 + 4 * i));
    }
    return floats;
  }

  private String print(byte[] data, int at, int length) {
    StringJoiner text = new StringJoiner(",", "[", "]");
    int dimensions = read(data, at, length).length;
    for (int i = 1; i <= dimensions; i++) {
      text.add(((NumberCodec) FloatCodec.FLOAT4).toText(data, at + 4 * i, 4));
    }
    return text.toString();
  }

  @Override
  public void parse(String text, DateStyle style, Buffer out) {
    if (!text.startsWith("[") || !text.endsWith("]")) {
      throw ValueException.malformed();
    }
    String[] components = text.substring(1, text.length() - 1).split(",", MAX_DIMENSIONS + 1);
    writeHeader(components.length, out);
    for (String component : components) {
      out.int32(Float.floatToRawIntBits(Float.parseFloat(component)));
    }
  }
}
