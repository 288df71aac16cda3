package io.pgwire.impl.types;

import static java.util.Objects.requireNonNull;

import io.pgwire.impl.codec.Decoder;
import io.pgwire.impl.codec.ValueException;
import io.pgwire.impl.protocol.Buffer;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The type {@code record}. Its fields go by position, and only a value tells their types: the
 * binary form names them, and for the text form they follow from the classes asked for.
 */
final class AnonymousRecordCodec extends FieldsCodec {
  private final TypeCatalog types;

  AnonymousRecordCodec(TypeCatalog types) {
    this.types = types;
  }

  @Override
  public Class<?> javaType() {
    return List.class;
  }

  @Override
  boolean hasNoFields() {
    return false;
  }

  @Override
  String usualName() {
    return "List<Object>";
  }

  @Override
  void write(Object value, boolean binary, Buffer out) {
    throw new ValueException(
        "0A000", "PostgreSQL takes no anonymous record; cast the parameter to a composite type");
  }

  @Override
  @Nullable Decoder reader(JavaType target, ValueFormat format) {
    if (target.raw().isRecord()) {
      return recordReader(target, format);
    }
    JavaType element = target.element();
    if (element == null || element.raw().isPrimitive()) {
      return null;
    }
    Slot slot = new Slot("a field", element, format);
    return (data, at, length) -> {
      ContainerCursor in = new ContainerCursor(data, at, length);
      return in.finish(Sequences.fill(target, in.count(8), () -> slot.read(in)));
    };
  }

  private Decoder recordReader(JavaType target, ValueFormat format) {
    Slot[] slots =
        Arrays.stream(target.raw().getRecordComponents())
            .map(c -> new Slot("the field for " + Records.label(c), target.component(c), format))
            .toArray(Slot[]::new);
    Function<@Nullable Object[], Object> constructor = constructor(target.raw());
    return (data, at, length) -> {
      ContainerCursor in = new ContainerCursor(data, at, length);
      int count = in.count(8);
      if (count != slots.length) {
        throw new ValueException(
            ValueException.MISMATCH,
            "the value has %s fields and %s has %s components; give it one for each, in order"
                .formatted(count, target.raw().getSimpleName(), slots.length));
      }
      @Nullable Object[] values = new Object[count];
      for (int i = 0; i < count; i++) {
        values[i] = slots[i].read(in);
      }
      return constructor.apply(in.finish(values));
    };
  }

  @Override
  Decoder printer(Function<PgType, Decoder> parts, ValueFormat format) {
    Decoder fields = requireNonNull(reader(JavaType.of(String[].class), format));
    return (data, at, length) -> print((Object[]) requireNonNull(fields.read(data, at, length)));
  }

  /** Reads fields as one class, with a decoder for each type that turns up. */
  private final class Slot {
    private final String name;
    private final JavaType target;
    private final ValueFormat format;
    private final Map<Integer, Decoder> decoders = new ConcurrentHashMap<>(2);

    Slot(String name, JavaType target, ValueFormat format) {
      this.name = name;
      this.target = target;
      this.format = format;
    }

    @Nullable Object read(ContainerCursor in) {
      int oid = in.int32();
      if (!in.part()) {
        return Wrappers.empty(target.raw());
      }
      Decoder decoder = decoders.get(oid);
      if (decoder == null) {
        decoder = decoder(oid);
        decoders.put(oid, decoder);
      }
      return decoder.read(in.data, in.start, in.length);
    }

    private Decoder decoder(int oid) {
      if (!format.binary()) {
        return textDecoder();
      } else if (!types.knows(oid)) {
        throw unresolved();
      }
      PgType type = types.get(oid);
      if (type.codec().readsBinary()) {
        return field(name, type, target, format.inner(true));
      }
      Decoder ofText = field(name, type, target, format.inner(false));
      return (data, at, length) -> {
        byte[] text = types.textForms().get(data, at);
        if (text == null) {
          throw unresolved();
        }
        return ofText.read(text, 0, text.length);
      };
    }

    /**
     * In text, only its parenthesis tells a nested row from the value of a one-component record.
     */
    private Decoder textDecoder() {
      ValueFormat inner = format.inner(false);
      Decoder guessed = field(name, TypeGuess.guess(target, types), target, inner);
      if (!Wrappers.hasOneComponent(target.raw())) {
        return guessed;
      }
      PgType scalar = TypeGuess.guess(Wrappers.contents(target), types);
      return (data, at, length) ->
          (length > 0 && data[at] == '(' ? guessed : field(name, scalar, target, inner))
              .read(data, at, length);
    }

    private ValueException unresolved() {
      return new ValueException(
          "0A000", "the server could not be asked about " + name + "; cast the field to text");
    }
  }
}
