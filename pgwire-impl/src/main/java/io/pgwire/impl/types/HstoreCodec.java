package io.pgwire.impl.types;

import io.pgwire.impl.codec.Decoder;
import io.pgwire.impl.codec.TextCodec;
import io.pgwire.impl.codec.ValueException;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Bytes;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** hstore: a count, then a key and a value for each pair. Only a value can be NULL. */
final class HstoreCodec extends ContainerCodec {
  private static final PgType TEXT = new PgType(25, "text", TextCodec.INSTANCE, List.of());

  @Override
  public Class<?> javaType() {
    return Map.class;
  }

  @Override
  String usualName() {
    return "Map<String, String>";
  }

  @Override
  void write(Object value, boolean binary, Buffer out) {
    if (!(value instanceof Map<?, ?> map)) {
      throw ValueException.expected("a Map of String to String");
    }
    out.int32(map.size());
    for (Map.Entry<?, ?> pair : map.entrySet()) {
      if (!(pair.getKey() instanceof String)) {
        throw ValueException.expected("a Map whose keys are Strings, and not null");
      }
      TEXT.writePart(pair.getKey(), binary, out);
      TEXT.writePart(pair.getValue(), binary, out);
    }
  }

  @Override
  @Nullable Decoder reader(JavaType target, ValueFormat format) {
    return target.acceptsMap() && target.argument(1).accepts(String.class)
        ? HstoreCodec::read
        : null;
  }

  private static Map<String, @Nullable String> read(byte[] data, int at, int length) {
    ContainerCursor in = new ContainerCursor(data, at, length);
    Map<String, @Nullable String> map = new LinkedHashMap<>();
    for (int left = in.count(8); left > 0; left--) {
      map.put((String) in.readPresent(TextCodec.INSTANCE), (String) in.read(TextCodec.INSTANCE));
    }
    in.finish(map);
    return Collections.<String, @Nullable String>unmodifiableMap(map);
  }

  @Override
  void reframe(ContainerText text, Buffer out) {
    int at = out.advance(4);
    int count = 0;
    while (!text.atEnd() && (count == 0 || text.skip(", "))) {
      text.copyPart("=", "NULL", out);
      text.expect('=');
      text.expect('>');
      text.copyPart(",", "NULL", out);
      count++;
    }
    Bytes.putInt32(out.array(), at, count);
  }

  @Override
  Decoder printer(Function<PgType, Decoder> parts, ValueFormat format) {
    return (data, at, length) -> {
      StringJoiner text = new StringJoiner(", ");
      for (Map.Entry<String, @Nullable String> pair : read(data, at, length).entrySet()) {
        String value = pair.getValue();
        text.add(
            ContainerText.escaped(pair.getKey())
                + "=>"
                + (value == null ? "NULL" : ContainerText.escaped(value)));
      }
      return text.toString();
    };
  }
}
