package io.pgwire.impl.types;

import io.pgwire.impl.codec.Codec;
import io.pgwire.impl.codec.DateStyle;
import io.pgwire.impl.codec.Decoder;
import io.pgwire.impl.codec.FloatCodec;
import io.pgwire.impl.codec.TextFormCodec;
import io.pgwire.impl.codec.Utf8;
import io.pgwire.impl.codec.ValueException;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Bytes;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Types of extensions that read as their text, and that also go with an array of Java's. */
enum ExtensionCodec implements Codec {
  /** pgvector's halfvec, as in {@code [1,2.5]}. */
  HALFVEC(float[].class) {
    @Override
    String print(Object value) {
      return components(value).stream()
          .map(String::valueOf)
          .collect(Collectors.joining(",", "[", "]"));
    }

    @Override
    Object read(String text) {
      String[] components = text.substring(1, text.length() - 1).split(",", -1);
      float[] floats = new float[components.length];
      for (int i = 0; i < floats.length; i++) {
        floats[i] = Float.parseFloat(components[i]);
      }
      return floats;
    }
  },

  /**
   * pgvector's sparsevec, as in <code>{1:2.5}/3</code>. It only binds, as it may have a billion
   * zeros.
   */
  SPARSEVEC(String.class) {
    @Override
    String print(Object value) {
      List<Float> components = components(value);
      return IntStream.range(0, components.size())
          .filter(i -> components.get(i) != 0)
          .mapToObj(i -> (i + 1) + ":" + components.get(i))
          .collect(Collectors.joining(",", "{", "}/" + components.size()));
    }

    @Override
    Object read(String text) {
      return text;
    }
  },

  /** PostGIS's geometry and geography, whose text is their EWKB in hex. */
  EWKB(byte[].class) {
    @Override
    String print(Object value) {
      if (!(value instanceof byte[] bytes)) {
        throw ValueException.expected("a byte[] of EWKB, or a String");
      }
      return HexFormat.of().formatHex(bytes);
    }

    @Override
    Object read(String text) {
      return HexFormat.of().parseHex(text);
    }
  };

  private final Class<?> alsoReadAs;

  ExtensionCodec(Class<?> alsoReadAs) {
    this.alsoReadAs = alsoReadAs;
  }

  abstract String print(Object value);

  abstract Object read(String text);

  @Override
  public boolean readsBinary() {
    return false;
  }

  @Override
  public void encode(Object value, Buffer out) {
    TextFormCodec.INSTANCE.encode(value, out);
  }

  @Override
  public String format(Object value) {
    return value instanceof String text ? text : print(value);
  }

  @Override
  public @Nullable Decoder decoder(Class<?> target) {
    return TextFormCodec.INSTANCE.decoder(target == alsoReadAs ? String.class : target);
  }

  @Override
  public @Nullable Decoder textDecoder(Class<?> target, DateStyle style) {
    if (target != alsoReadAs) {
      return TextFormCodec.INSTANCE.textDecoder(target, style);
    }
    return (data, at, length) -> {
      try {
        return read(Utf8.read(data, at, length));
      } catch (IllegalArgumentException | IndexOutOfBoundsException quotesTheValue) {
        throw ValueException.malformed();
      }
    };
  }

  private static List<Float> components(Object value) {
    if (!LiteralType.isArray(value)) {
      throw ValueException.expected("a float[]");
    }
    List<Float> components = new ArrayList<>();
    Buffer bits = new Buffer(4);
    for (Object item : Sequences.items(value)) {
      if (item == null) {
        throw new ValueException("22004", "a vector cannot hold null");
      }
      bits.truncate(0);
      FloatCodec.FLOAT4.encode(item, bits);
      components.add(Float.intBitsToFloat(Bytes.int32(bits.array(), 0)));
    }
    return components;
  }
}
