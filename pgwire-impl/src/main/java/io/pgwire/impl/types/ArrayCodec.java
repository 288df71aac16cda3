package io.pgwire.impl.types;

import static java.util.Objects.requireNonNull;

import io.pgwire.impl.codec.BoolCodec;
import io.pgwire.impl.codec.Codec;
import io.pgwire.impl.codec.Decoder;
import io.pgwire.impl.codec.NumberCodec;
import io.pgwire.impl.codec.TextCodec;
import io.pgwire.impl.codec.ValueException;
import io.pgwire.impl.protocol.Buffer;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** An array of any type. Each dimension is a List or a Java array. */
final class ArrayCodec extends ContainerCodec {
  private final PgType element;
  private final ArrayText text;
  private final boolean readsBinary;

  ArrayCodec(PgType element, char delimiter) {
    this.element = element;
    this.text = new ArrayText(delimiter);
    this.readsBinary = element.codec().readsBinary();
  }

  PgType element() {
    return element;
  }

  @Override
  public Class<?> javaType() {
    return List.class;
  }

  @Override
  public boolean readsBinary() {
    return readsBinary;
  }

  @Override
  String usualName() {
    return "List<" + element.usualName() + ">";
  }

  @Override
  void write(Object value, boolean binary, Buffer out) {
    if (!Sequences.isSequence(value)) {
      throw ValueException.expected("a List or an array");
    }
    ArrayShape shape = shapeOf(value);
    shape.write(element.oid(), out);
    if (shape.count() > 0) {
      write(value, shape.sizes, 0, binary, out);
    }
  }

  private void write(Object sequence, int[] sizes, int level, boolean binary, Buffer out) {
    List<? extends @Nullable Object> items = Sequences.items(sequence);
    if (items.size() != sizes[level]) {
      throw ragged();
    }
    boolean last = level == sizes.length - 1;
    for (int i = 0; i < sizes[level]; i++) {
      Object item = items.get(i);
      if (isDimension(item) == last) {
        throw ragged();
      } else if (last) {
        try {
          element.writePart(item, binary, out);
        } catch (ValueException e) {
          throw within("the element at index " + i, e);
        }
      } else {
        write(requireNonNull(item), sizes, level + 1, binary, out);
      }
    }
  }

  /** Takes the sizes from the first item at each level. */
  private ArrayShape shapeOf(Object value) {
    int[] sizes = new int[ArrayShape.MAX_DIMENSIONS];
    int dimensions = 0;
    Object level = value;
    do {
      if (dimensions == sizes.length) {
        throw new ValueException("54000", "an array has at most 6 dimensions; flatten it");
      }
      List<? extends @Nullable Object> items = Sequences.items(requireNonNull(level));
      if (items.isEmpty()) {
        if (dimensions > 0) {
          throw new ValueException(
              "2202E", "an array cannot hold an empty array; bind one that is itself empty");
        }
        return new ArrayShape(0);
      }
      sizes[dimensions++] = items.size();
      level = items.getFirst();
    } while (isDimension(level));
    ArrayShape shape = new ArrayShape(dimensions);
    System.arraycopy(sizes, 0, shape.sizes, 0, dimensions);
    if (shape.count() > ArrayShape.MAX_ELEMENTS) {
      throw new ValueException(
          "54000", "an array has at most " + ArrayShape.MAX_ELEMENTS + " elements; split it");
    }
    return shape;
  }

  /** Tells a further dimension from an element that is itself a sequence. */
  private boolean isDimension(@Nullable Object item) {
    if (item == null || !Sequences.isSequence(item) || element.customOf(item) != null) {
      return false;
    }
    Codec codec = element.codec();
    if (codec instanceof ArrayCodec || codec instanceof JsonHookCodec) {
      return false;
    } else if (item instanceof byte[]) {
      return codec instanceof NumberCodec;
    } else if (item instanceof boolean[]) {
      return codec instanceof BoolCodec;
    } else if (codec instanceof MultirangeCodec
        || codec instanceof VectorCodec
        || codec instanceof ExtensionCodec) {
      List<? extends @Nullable Object> items = Sequences.items(item);
      Object first = items.isEmpty() ? 0 : items.getFirst();
      return first == null || first instanceof String || Sequences.isSequence(first);
    }
    return true;
  }

  private static ValueException ragged() {
    return new ValueException(
        "2202E", "an array is rectangular; give its inner arrays one size, and make none null");
  }

  @Override
  @Nullable Decoder reader(JavaType target, ValueFormat format) {
    // Only a value tells how many dimensions it has, so there is a decoder for each number.
    JavaType[] levels = new JavaType[ArrayShape.MAX_DIMENSIONS + 1];
    @Nullable Decoder[] decoders = new Decoder[levels.length];
    levels[0] = target;
    boolean fits = false;
    for (int i = 1; i < levels.length; i++) {
      JavaType inner = levels[i - 1].element();
      if (inner == null) {
        break;
      }
      levels[i] = inner;
      boolean same = i > 1 && levels[i - 1].raw() == Object.class;
      decoders[i] = same ? decoders[i - 1] : element.decoder(inner, format);
      fits |= decoders[i] != null;
    }
    if (!fits) {
      return null;
    }
    return (data, at, length) -> read(new ContainerCursor(data, at, length), levels, decoders);
  }

  private static Object read(ContainerCursor in, JavaType[] levels, @Nullable Decoder[] decoders) {
    ArrayShape shape = ArrayShape.read(in);
    int dimensions = shape.sizes.length;
    if (dimensions == 0) {
      return in.finish(Sequences.read(levels[0], 0, TextCodec.INSTANCE, in));
    }
    Decoder decoder = decoders[dimensions];
    if (decoder == null) {
      throw new ValueException(
          "2202E",
          "the array has %s dimension%s; nest as many Lists or arrays"
              .formatted(dimensions, dimensions == 1 ? "" : "s"));
    }
    return in.finish(read(in, levels, shape.sizes, 0, decoder));
  }

  private static Object read(
      ContainerCursor in, JavaType[] levels, int[] sizes, int level, Decoder decoder) {
    return level == sizes.length - 1
        ? Sequences.read(levels[level], sizes[level], decoder, in)
        : Sequences.fill(
            levels[level], sizes[level], () -> read(in, levels, sizes, level + 1, decoder));
  }

  @Override
  void reframe(ContainerText literal, Buffer out) {
    text.reframe(literal, element.oid(), out);
  }

  @Override
  Decoder printer(Function<PgType, Decoder> parts, ValueFormat format) {
    Decoder part = parts.apply(element);
    return (data, at, length) -> text.print(new ContainerCursor(data, at, length), part);
  }
}
