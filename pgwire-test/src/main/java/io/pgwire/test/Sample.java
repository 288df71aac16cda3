package io.pgwire.test;

import io.pgwire.PgException;
import io.pgwire.Range;
import io.pgwire.impl.types.JavaType;
import io.pgwire.impl.types.Records;
import java.lang.invoke.MethodType;
import java.lang.reflect.Array;
import java.lang.reflect.RecordComponent;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.net.InetAddress;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalTime;
import java.time.Period;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A value that stands for all of an argument's static type, so that pgwire's own encoding can judge
 * that type. It is one that any column of a fitting type takes, such as 1 or a midnight.
 *
 * @param isKnown false if the static type does not decide, as for an Object or a raw List
 * @param foreign the class that a {@link Foreign} stands for in it, if any
 */
record Sample(@Nullable Object value, boolean isKnown, @Nullable Class<?> foreign) {
  static final Sample UNKNOWN = new Sample(null, false, null);

  /**
   * Takes the place of an object that only a codec or the JSON hook could bind, and that cannot be
   * made.
   */
  static final class Foreign {}

  private static final int MAX_DEPTH = 4;

  private static final List<Object> VALUES =
      List.of(
          "1",
          '1',
          true,
          (byte) 1,
          (short) 1,
          1,
          1L,
          1f,
          1d,
          BigDecimal.ONE,
          BigInteger.ONE,
          new byte[1],
          new UUID(0, 1),
          LocalDate.EPOCH,
          LocalTime.MIDNIGHT,
          LocalDate.EPOCH.atStartOfDay(),
          LocalTime.MIDNIGHT.atOffset(ZoneOffset.UTC),
          Instant.EPOCH,
          Instant.EPOCH.atOffset(ZoneOffset.UTC),
          Instant.EPOCH.atZone(ZoneOffset.UTC),
          Duration.ZERO,
          Period.ZERO,
          InetAddress.getLoopbackAddress(),
          OptionalInt.of(1),
          OptionalLong.of(1),
          OptionalDouble.of(1));

  private static Sample exactly(@Nullable Object value) {
    return new Sample(value, true, null);
  }

  /** Where branches give several classes, it is not known which one goes with which SQL. */
  static Sample of(Possible possible) {
    List<Sample> samples =
        possible.facts().keySet().stream()
            .map(Sample::of)
            .filter(sample -> !sample.equals(exactly(null)))
            .toList();
    if (samples.isEmpty()) {
      return exactly(null);
    }
    Sample first = samples.getFirst();
    return samples.stream().allMatch(first::isOfSameClass) ? first : UNKNOWN;
  }

  private boolean isOfSameClass(Sample other) {
    return isKnown == other.isKnown
        && Objects.equals(foreign, other.foreign)
        && shape(value).equals(shape(other.value));
  }

  private static List<?> shape(@Nullable Object value) {
    return switch (value) {
      case null -> List.of();
      case List<?> items -> items.stream().map(Sample::shape).distinct().toList();
      default -> List.of(value.getClass());
    };
  }

  static Sample of(Fact fact) {
    return switch (fact) {
      case Fact.Constant(Object value) when value == null || value instanceof String ->
          exactly(value);
      case Fact.Typed(JavaType type) -> of(type);
      case Fact.Items(List<Possible> items) -> listOf(items.stream().map(Sample::of).toList());
      default -> UNKNOWN;
    };
  }

  static Sample of(JavaType type) {
    return of(type, 0);
  }

  private static Sample of(JavaType type, int depth) {
    Class<?> raw = MethodType.methodType(type.raw()).wrap().returnType();
    Optional<Object> known =
        VALUES.stream()
            .filter(
                value ->
                    value.getClass() == raw || (raw == InetAddress.class && raw.isInstance(value)))
            .findFirst();
    try {
      if (known.isPresent()) {
        return exactly(known.get());
      } else if (depth > MAX_DEPTH) {
        return UNKNOWN;
      } else if (raw.isEnum()) {
        return exactly(raw.getEnumConstants()[0]);
      } else if (raw.isRecord()) {
        return ofRecord(type, depth);
      } else if (raw.isArray()) {
        return ofArray(raw, of(JavaType.of(raw.componentType()), depth + 1));
      }
    } catch (RuntimeException | LinkageError cannotBeMade) {
      return UNKNOWN;
    }
    Sample inner =
        type.arguments().size() == 1 ? of(type.arguments().getFirst(), depth + 1) : UNKNOWN;
    if (raw == Optional.class) {
      return new Sample(Optional.ofNullable(inner.value), inner.isKnown, inner.foreign);
    } else if (Collection.class.isAssignableFrom(raw) && raw.getPackageName().startsWith("java.")) {
      return listOf(List.of(inner));
    }
    return mayBeBindable(raw) ? UNKNOWN : new Sample(new Foreign(), true, raw);
  }

  /** Whether a value of this static type may have a class that pgwire knows. */
  private static boolean mayBeBindable(Class<?> type) {
    return type.isInterface()
        || type == Void.class
        || Stream.of(Record.class, Enum.class).anyMatch(type::isAssignableFrom)
        || Stream.of(
                Iterable.class,
                Map.class,
                Number.class,
                CharSequence.class,
                InetAddress.class,
                Enum.class)
            .anyMatch(kind -> kind.isAssignableFrom(type));
  }

  private static Sample listOf(List<Sample> items) {
    Class<?> foreign =
        items.stream().map(Sample::foreign).filter(Objects::nonNull).findFirst().orElse(null);
    return items.stream().allMatch(Sample::isKnown)
        ? new Sample(items.stream().map(Sample::value).toList(), true, foreign)
        : new Sample(List.of(), false, null);
  }

  private static Sample ofArray(Class<?> type, Sample element) {
    if (!element.isKnown || element.foreign != null) {
      return listOf(List.of(element));
    }
    Object array = Array.newInstance(type.componentType(), 1);
    Array.set(array, 0, element.value);
    return exactly(array);
  }

  /** It runs the record's constructor, which may refuse the samples. */
  private static Sample ofRecord(JavaType type, int depth) {
    List<Sample> parts =
        Stream.of(type.raw().getRecordComponents())
            .map(component -> of(type.component(component), depth + 1))
            .toList();
    if (type.raw() == Range.class) {
      Sample bound = parts.getFirst();
      return bound.foreign == null
          ? new Sample(Range.of(bound.value, null), bound.isKnown, null)
          : UNKNOWN;
    }
    List<@Nullable Object> values = new ArrayList<>();
    RecordComponent[] components = type.raw().getRecordComponents();
    for (int i = 0; i < components.length; i++) {
      Object value = parts.get(i).foreign == null ? parts.get(i).value : null;
      values.add(
          value instanceof List<?> items && components[i].getType() == Set.class
              ? new HashSet<>(items)
              : value);
    }
    try {
      return new Sample(
          Records.constructor(type.raw()).invokeWithArguments(values),
          parts.stream().allMatch(part -> part.isKnown && part.foreign == null),
          null);
    } catch (Throwable refused) {
      return UNKNOWN;
    }
  }

  /** Returns a refusal of this sample in the words that the real value would get. */
  PgException namingForeign(PgException refusal) {
    return foreign == null
        ? refusal
        : new PgException(
            refusal.sqlState(),
            String.valueOf(refusal.getMessage())
                .replace(Foreign.class.getName(), foreign.getName()));
  }
}
