package io.pgwire.impl.row;

import io.pgwire.PgException;
import io.pgwire.impl.types.DeclaredValue;
import io.pgwire.impl.types.RecordSnapshot;
import io.pgwire.impl.types.Records;
import java.lang.reflect.RecordComponent;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import org.jspecify.annotations.Nullable;

/** Takes the arguments for named parameters from a record or a Map. */
public final class NamedArguments {
  private static final ClassValue<List<String>> COMPONENTS =
      new ClassValue<>() {
        @Override
        protected List<String> computeValue(Class<?> type) {
          return Arrays.stream(type.getRecordComponents()).map(RecordComponent::getName).toList();
        }
      };

  private NamedArguments() {}

  /** Like {@link #of}, for the arguments of {@code sql}, of which there must be one. */
  public static @Nullable Object[] ofOnly(List<String> names, @Nullable Object[] arguments) {
    if (arguments.length != 1) {
      throw wrongSource(names, arguments.length + " arguments");
    }
    return of(names, arguments[0]);
  }

  /** Returns the value for each name. Other components or keys are ignored. */
  public static @Nullable Object[] of(List<String> names, @Nullable Object source) {
    @Nullable Object[] values = new Object[names.size()];
    switch (source) {
      case Record record -> {
        @Nullable Object[] components = DeclaredValue.componentsOf(record);
        for (int i = 0; i < values.length; i++) {
          values[i] = components[indexOf(names.get(i), record.getClass())];
        }
      }
      case SortedMap<?, ?> map when !map.isEmpty() && !(map.firstKey() instanceof String) ->
          throw wrongSource(names, "a Map whose keys are not Strings");
      case Map<?, ?> map -> {
        for (int i = 0; i < values.length; i++) {
          values[i] = map.get(names.get(i));
          if (values[i] == null && !map.containsKey(names.get(i))) {
            throw new PgException(
                "07001",
                "the Map has no key for :%s; add it, with null for NULL".formatted(names.get(i)));
          }
        }
      }
      case null -> throw wrongSource(names, "null");
      default -> throw wrongSource(names, source.getClass().getTypeName());
    }
    return values;
  }

  /** Whether arguments may be taken from this by name. */
  public static boolean isSource(@Nullable Object source) {
    return source instanceof Record || source instanceof RecordSnapshot || source instanceof Map;
  }

  /** Whether a record or a Map has a value of this name. */
  public static boolean has(@Nullable Object source, String name) {
    return source instanceof Record
        ? !Records.matches(name, COMPONENTS.get(source.getClass())).isEmpty()
        : source instanceof Map<?, ?> map && map.keySet().stream().anyMatch(name::equals);
  }

  /** A name fits a component as a column's would, so {@code :ship_city} is {@code shipCity}. */
  public static int indexOf(String name, Class<?> record) {
    List<String> components = COMPONENTS.get(record);
    int exact = components.indexOf(name);
    if (exact >= 0) {
      return exact;
    }
    List<Integer> alike = Records.matches(name, components);
    if (alike.size() != 1) {
      throw new PgException(
          "07001",
          "no single component fits :%s; %s has %s"
              .formatted(name, record.getSimpleName(), components));
    }
    return alike.getFirst();
  }

  private static PgException wrongSource(List<String> names, String given) {
    return new PgException(
        "07001",
        "the SQL has the parameter :%1$s, so it takes one record or Map, but got %2$s; give Map.of(\"%1$s\", ...), or write $1"
            .formatted(names.getFirst(), given));
  }
}
