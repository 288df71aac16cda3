package io.pgwire.impl.types;

import io.pgwire.Range;
import io.pgwire.impl.codec.Decoder;
import io.pgwire.impl.codec.ValueException;
import io.pgwire.impl.protocol.Buffer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A range of any type: a byte of flags, then the bounds that it has. */
final class RangeCodec extends ContainerCodec {
  private static final int EMPTY = 1;
  private static final int LOWER_INCLUSIVE = 2;
  private static final int UPPER_INCLUSIVE = 4;
  private static final int NO_LOWER = 8;
  private static final int NO_UPPER = 16;
  private static final String SPECIAL = "\"\\()[]," + ContainerText.SPACE;

  private final PgType bound;

  RangeCodec(PgType bound) {
    this.bound = bound;
  }

  PgType bound() {
    return bound;
  }

  @Override
  public Class<?> javaType() {
    return Range.class;
  }

  @Override
  public boolean readsBinary() {
    return bound.codec().readsBinary();
  }

  @Override
  String usualName() {
    return "Range<" + bound.usualName() + ">";
  }

  @Override
  void write(Object value, boolean binary, Buffer out) {
    if (!(value instanceof Range<?> range)) {
      throw ValueException.expected("a Range");
    } else if (range.isEmpty()) {
      out.int8(EMPTY);
      return;
    }
    out.int8(
        (range.lower() == null ? NO_LOWER : range.lowerInclusive() ? LOWER_INCLUSIVE : 0)
            | (range.upper() == null ? NO_UPPER : range.upperInclusive() ? UPPER_INCLUSIVE : 0));
    try {
      if (range.lower() != null) {
        bound.writePart(range.lower(), binary, out);
      }
      if (range.upper() != null) {
        bound.writePart(range.upper(), binary, out);
      }
    } catch (ValueException e) {
      throw within("a bound", e);
    }
  }

  @Override
  @Nullable Decoder reader(JavaType target, ValueFormat format) {
    Decoder part = target.accepts(Range.class) ? bound.decoder(target.argument(0), format) : null;
    return part == null
        ? null
        : (data, at, length) -> read(new ContainerCursor(data, at, length), part);
  }

  private static Range<Object> read(ContainerCursor in, Decoder part) {
    int flags = in.uint8();
    if ((flags & EMPTY) != 0) {
      return in.finish(Range.empty());
    }
    Object lower = (flags & NO_LOWER) == 0 ? in.readPresent(part) : null;
    Object upper = (flags & NO_UPPER) == 0 ? in.readPresent(part) : null;
    return in.finish(
        new Range<>(
            lower, upper, (flags & LOWER_INCLUSIVE) != 0, (flags & UPPER_INCLUSIVE) != 0, false));
  }

  @Override
  void reframe(ContainerText text, Buffer out) {
    if (text.skip("empty")) {
      out.int8(EMPTY);
      return;
    }
    int at = out.advance(1);
    int flags = bracket(text, '[', '(', LOWER_INCLUSIVE);
    if (text.sees(',')) {
      flags |= NO_LOWER;
    } else {
      text.copyPart(",", "", out);
    }
    text.expect(',');
    if (text.sees(')')) {
      flags |= NO_UPPER;
    } else {
      text.copyPart(")]", "", out);
    }
    out.array()[at] = (byte) (flags | bracket(text, ']', ')', UPPER_INCLUSIVE));
  }

  private static int bracket(ContainerText text, char inclusive, char exclusive, int flag) {
    if (text.skip(inclusive)) {
      return flag;
    }
    text.expect(exclusive);
    return 0;
  }

  @Override
  Decoder printer(Function<PgType, Decoder> parts, ValueFormat format) {
    Decoder part = parts.apply(bound);
    Decoder quoted =
        (data, at, length) -> ContainerText.doubled(part.read(data, at, length), SPECIAL);
    return (data, at, length) -> read(new ContainerCursor(data, at, length), quoted).toString();
  }
}
