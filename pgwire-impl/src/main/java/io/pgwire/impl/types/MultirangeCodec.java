package io.pgwire.impl.types;

import io.pgwire.impl.codec.Decoder;
import io.pgwire.impl.codec.Utf8;
import io.pgwire.impl.codec.ValueException;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Bytes;
import java.util.List;
import java.util.StringJoiner;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A multirange: a count, then that many ranges. */
final class MultirangeCodec extends ContainerCodec {
  private final PgType range;
  private final RangeCodec ranges;

  MultirangeCodec(PgType range, RangeCodec ranges) {
    this.range = range;
    this.ranges = ranges;
  }

  @Override
  public Class<?> javaType() {
    return List.class;
  }

  @Override
  public boolean readsBinary() {
    return ranges.readsBinary();
  }

  @Override
  String usualName() {
    return "List<" + range.usualName() + ">";
  }

  @Override
  void write(Object value, boolean binary, Buffer out) {
    if (!Sequences.isSequence(value)) {
      throw ValueException.expected("a List of Range");
    }
    List<? extends @Nullable Object> items = Sequences.items(value);
    out.int32(items.size());
    for (Object item : items) {
      if (item == null) {
        throw new ValueException("22004", "a multirange cannot hold null; leave it out");
      }
      range.writePart(item, binary, out);
    }
  }

  @Override
  @Nullable Decoder reader(JavaType target, ValueFormat format) {
    JavaType element = target.element();
    Decoder part = element == null ? null : range.decoder(element, format);
    if (part == null) {
      return null;
    }
    return (data, at, length) -> {
      ContainerCursor in = new ContainerCursor(data, at, length);
      return in.finish(Sequences.fill(target, in.count(5), () -> in.readPresent(part)));
    };
  }

  @Override
  void reframe(ContainerText text, Buffer out) {
    int at = out.advance(4);
    int count = 0;
    text.expect('{');
    for (Buffer ignored = new Buffer(32); !text.skip('}'); count++) {
      if (count > 0) {
        text.expect(',');
      }
      // A range is not quoted here, so only reading it finds its end.
      int start = text.position();
      ranges.reframe(text, ignored);
      ignored.truncate(0);
      int mark = out.beginValue();
      Utf8.write(text.since(start), out);
      out.endValue(mark);
    }
    Bytes.putInt32(out.array(), at, count);
  }

  @Override
  Decoder printer(Function<PgType, Decoder> parts, ValueFormat format) {
    Decoder part = parts.apply(range);
    return (data, at, length) -> {
      ContainerCursor in = new ContainerCursor(data, at, length);
      StringJoiner text = new StringJoiner(",", "{", "}");
      for (int left = in.count(5); left > 0; left--) {
        text.add(in.readPresent(part).toString());
      }
      return in.finish(text.toString());
    };
  }
}
