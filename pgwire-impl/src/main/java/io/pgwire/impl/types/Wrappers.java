package io.pgwire.impl.types;

import static java.util.Objects.requireNonNull;

import io.pgwire.impl.codec.Decoder;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The Java classes that stand for the value inside them: {@code Optional} and its primitive kin,
 * and any record with one component, such as {@code record OrderId(long value)}.
 */
final class Wrappers {
  private static final ClassValue<Boolean> HAS_ONE_COMPONENT =
      new ClassValue<>() {
        @Override
        protected Boolean computeValue(Class<?> type) {
          return type.isRecord() && type.getRecordComponents().length == 1;
        }
      };

  private Wrappers() {}

  static boolean hasOneComponent(Class<?> type) {
    return HAS_ONE_COMPONENT.get(type);
  }

  static boolean isOptional(Class<?> type) {
    return empty(type) != null;
  }

  /** Returns what a NULL is read as, if the class is a kind of Optional. */
  static @Nullable Object empty(Class<?> type) {
    if (type == Optional.class) {
      return Optional.empty();
    } else if (type == OptionalInt.class) {
      return OptionalInt.empty();
    } else if (type == OptionalLong.class) {
      return OptionalLong.empty();
    }
    return type == OptionalDouble.class ? OptionalDouble.empty() : null;
  }

  static boolean isWrapper(Object value) {
    Object original = RecordSnapshot.originalOf(value);
    return original instanceof Record
        ? hasOneComponent(original.getClass())
        : isOptional(original.getClass());
  }

  /** Returns the value inside a wrapper, which is null for an empty Optional. */
  static @Nullable Object unwrap(Object wrapper) {
    return switch (wrapper) {
      case Optional<?> optional -> optional.orElse(null);
      case OptionalInt optional -> optional.isPresent() ? optional.getAsInt() : null;
      case OptionalLong optional -> optional.isPresent() ? optional.getAsLong() : null;
      case OptionalDouble optional -> optional.isPresent() ? optional.getAsDouble() : null;
      case RecordSnapshot snapshot -> snapshot.components()[0];
      default -> Records.components((Record) wrapper)[0];
    };
  }

  /** Returns the type of the value inside a wrapper. */
  static JavaType contents(JavaType wrapper) {
    Class<?> type = wrapper.raw();
    if (type.isRecord()) {
      return wrapper.component(type.getRecordComponents()[0]);
    } else if (type == Optional.class) {
      return wrapper.argument(0);
    }
    return JavaType.of(
        type == OptionalInt.class
            ? Integer.class
            : type == OptionalLong.class ? Long.class : Double.class);
  }

  /** Returns the decoder of a wrapper, given that of its contents. */
  static Decoder decoder(Class<?> type, Decoder contents) {
    Function<@Nullable Object, Object> wrap = wrapping(type);
    Decoder present = (data, at, length) -> wrap.apply(contents.read(data, at, length));
    return present.orIfNull(empty(type));
  }

  private static Function<@Nullable Object, Object> wrapping(Class<?> type) {
    if (type.isRecord()) {
      Function<@Nullable Object[], Object> constructor = FieldsCodec.constructor(type);
      return value -> constructor.apply(new @Nullable Object[] {value});
    } else if (type == Optional.class) {
      return Optional::ofNullable;
    }
    return value ->
        switch (value) {
          case null -> requireNonNull(empty(type));
          case Integer number -> OptionalInt.of(number);
          case Long number -> OptionalLong.of(number);
          default -> OptionalDouble.of((Double) value);
        };
  }
}
