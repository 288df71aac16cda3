package io.pgwire.test;

import static java.util.Objects.requireNonNull;

import io.pgwire.PgException;
import io.pgwire.impl.row.NamedArguments;
import io.pgwire.impl.row.Parameters;
import io.pgwire.impl.types.JavaType;
import java.lang.reflect.RecordComponent;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Arranges samples as a call arranges its arguments. Each method returns null if it cannot know how
 * many there are, and throws as the call would if they cannot be arranged.
 */
final class SampleArguments {
  private SampleArguments() {}

  /** Takes the varargs of {@code sql}, and the names of the statement's parameters. */
  static @Nullable List<Sample> ofVarargs(Fact varargs, List<String> names, boolean hasParameters) {
    List<Possible> given =
        switch (varargs) {
          case Fact.Array array -> array.elements();
          case Fact.Typed(JavaType type)
              when type.raw() == Object[].class || !type.raw().isArray() ->
              null;
          default -> List.of(Possible.of(varargs)); // a lone null or a lone typed array
        };
    if (given == null) {
      return null;
    } else if (names.isEmpty()) {
      boolean isIgnored =
          !hasParameters
              && given.size() == 1
              && given.getFirst().facts().keySet().stream().anyMatch(SampleArguments::mayBeSource);
      return isIgnored ? List.of() : given.stream().map(Sample::of).toList();
    } else if (given.size() != 1) {
      return samples(NamedArguments.ofOnly(names, new Object[given.size()]));
    }
    return byName(only(given.getFirst()), names);
  }

  /** Returns the rows of a batch, as far as they are known. */
  static List<Fact> rowsOf(Fact rows) {
    return switch (rows) {
      case Fact.Items(List<Possible> items) when !items.isEmpty() ->
          items.stream().map(SampleArguments::only).distinct().toList();
      case Fact.Typed(JavaType type)
          when type.arguments().size() == 1 && type.raw().getPackageName().startsWith("java.") ->
          List.of(new Fact.Typed(type.arguments().getFirst()));
      default -> List.of(Fact.TOO_MANY);
    };
  }

  static @Nullable List<Sample> ofRow(Fact row, List<String> names, boolean hasParameters) {
    if (!names.isEmpty()) {
      return byName(row, names);
    } else if (!hasParameters && mayBeSource(row)) {
      return List.of();
    }
    return switch (row) {
      case Fact.Items(List<Possible> items) -> items.stream().map(Sample::of).toList();
      case Fact.Array array -> array.elements().stream().map(Sample::of).toList();
      case Fact.Typed(JavaType type) when type.raw().isRecord() ->
          Stream.of(type.raw().getRecordComponents()).map(type::component).map(Sample::of).toList();
      case Fact.Entries entries -> samples(Parameters.valuesOf(Map.of()));
      default -> isScalar(row) ? samples(Parameters.valuesOf(Sample.of(row).value())) : null;
    };
  }

  private static @Nullable List<Sample> byName(Fact source, List<String> names) {
    return switch (source) {
      case Fact.Entries(Map<String, Possible> entries) ->
          Stream.of(NamedArguments.of(names, entries))
              .map(value -> Sample.of((Possible) requireNonNull(value)))
              .toList();
      case Fact.Typed(JavaType type) when type.raw().isRecord() -> {
        RecordComponent[] components = type.raw().getRecordComponents();
        yield names.stream()
            .map(
                name ->
                    Sample.of(type.component(components[NamedArguments.indexOf(name, type.raw())])))
            .toList();
      }
      default -> mayBeSource(source) ? null : samples(refuse(names, Sample.of(source)));
    };
  }

  private static @Nullable Object[] refuse(List<String> names, Sample source) {
    try {
      return NamedArguments.of(names, source.value());
    } catch (PgException refused) {
      throw source.namingForeign(refused);
    }
  }

  /** Returns the one fact beside null, if there is just one. */
  private static Fact only(Possible value) {
    List<Fact> facts =
        value.facts().keySet().stream()
            .filter(fact -> !fact.equals(new Fact.Constant(null)))
            .toList();
    return facts.size() == 1 ? facts.getFirst() : Fact.TOO_MANY;
  }

  private static boolean mayBeSource(Fact fact) {
    Sample sample = Sample.of(fact);
    return NamedArguments.isSource(sample.value()) || (sample.value() == null && !sample.isKnown());
  }

  private static boolean isScalar(Fact row) {
    Sample sample = Sample.of(row);
    return sample.isKnown()
        && sample.value() != null
        && sample.foreign() == null
        && !(sample.value() instanceof List || sample.value() instanceof Object[]);
  }

  /** Only types the calls that are made for their refusal. */
  private static List<Sample> samples(@Nullable Object[] values) {
    return Collections.nCopies(values.length, Sample.UNKNOWN);
  }
}
