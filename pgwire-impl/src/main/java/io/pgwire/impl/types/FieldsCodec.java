package io.pgwire.impl.types;

import io.pgwire.impl.codec.Decoder;
import io.pgwire.impl.codec.ValueException;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Bytes;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodType;
import java.lang.reflect.RecordComponent;
import java.util.StringJoiner;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** What composites and anonymous records share: a count, then an OID and a value for each field. */
public abstract class FieldsCodec extends ContainerCodec {
  /** The OID in the frame of a text form, which names no types. */
  static final int UNTYPED = 0;

  private static final String SPECIAL = "\"\\()," + ContainerText.SPACE;

  /** Whether {@code ()} is no field, and not one NULL. */
  abstract boolean hasNoFields();

  @Override
  final void reframe(ContainerText text, Buffer out) {
    int at = out.advance(4);
    int count = 0;
    text.expect('(');
    if (!hasNoFields() || !text.sees(')')) {
      do {
        text.copyPart(",)", "", out.int32(UNTYPED));
        count++;
      } while (text.skip(','));
    }
    text.expect(')');
    Bytes.putInt32(out.array(), at, count);
  }

  static String print(@Nullable Object[] fields) {
    StringJoiner text = new StringJoiner(",", "(", ")");
    for (Object field : fields) {
      text.add(ContainerText.doubled(field, SPECIAL));
    }
    return text.toString();
  }

  /** Returns a function from the values of a record's components to the record. */
  static Function<@Nullable Object[], Object> constructor(Class<?> type) {
    RecordComponent[] components = type.getRecordComponents();
    MethodHandle plan =
        Records.constructor(type)
            .asFixedArity()
            .asSpreader(Object[].class, components.length)
            .asType(MethodType.methodType(Object.class, Object[].class));
    return values -> {
      for (int i = 0; i < values.length; i++) {
        if (values[i] == null && components[i].getType().isPrimitive()) {
          Class<?> box = MethodType.methodType(components[i].getType()).wrap().returnType();
          throw new ValueException(
              "22002",
              "the field for %s is NULL; declare it %s"
                  .formatted(Records.label(components[i]), box.getSimpleName()));
        }
      }
      try {
        return (Object) plan.invokeExact(values);
      } catch (Throwable e) {
        throw Records.unchecked(type, e);
      }
    };
  }

  /** Returns the decoder of a field, which names the field when it fails. */
  static Decoder field(String name, PgType type, JavaType target, ValueFormat format) {
    String field = name + " (" + type.name() + ")";
    Decoder decoder;
    try {
      decoder = type.decoder(target, format);
    } catch (ValueException e) {
      throw within(field, e);
    }
    if (decoder == null) {
      throw new ValueException(
          ValueException.MISMATCH,
          "%s does not fit %s; read it as %s".formatted(field, target.name(), type.usualName()));
    }
    Decoder naming =
        (data, at, length) -> {
          try {
            return decoder.read(data, at, length);
          } catch (ValueException e) {
            throw within(field, e);
          }
        };
    return naming.orIfNull(decoder.ifNull());
  }
}
