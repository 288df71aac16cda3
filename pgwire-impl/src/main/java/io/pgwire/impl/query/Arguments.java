package io.pgwire.impl.query;

import static java.util.Objects.requireNonNull;

import io.pgwire.PgCodec;
import io.pgwire.PgException;
import io.pgwire.impl.cache.SchemaCache;
import io.pgwire.impl.observe.Log;
import io.pgwire.impl.row.NamedArguments;
import io.pgwire.impl.sql.NamedSql;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.types.DeclaredValue;
import io.pgwire.impl.types.RecordSnapshot;
import java.lang.reflect.Array;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Takes a query's arguments over from its caller. */
public final class Arguments {

  private final List<PgCodec<?>> codecs;
  private final boolean hasJsonHook;

  public Arguments(SchemaCache schema) {
    this.codecs = schema.codecs;
    this.hasJsonHook = schema.hasJsonHook();
  }

  /** Undoes Java's habit of spreading a lone null or a lone typed array over the varargs. */
  public static @Nullable Object[] of(@Nullable Object @Nullable [] varargs) {
    if (varargs == null || varargs.getClass() != Object[].class) {
      return new @Nullable Object[] {varargs};
    }
    return varargs.length == 0 ? Sql.NO_ARGUMENTS : varargs.clone();
  }

  /** Refuses SQL that has its parameters as JDBC writes them. */
  public static void refuseQuestionMarks(String sql, @Nullable Object[] arguments) {
    if (arguments.length > 0
        && !NamedArguments.isSource(arguments[0])
        && sql.contains("?")
        && !sql.contains("$")) {
      throw new PgException("07001", "parameters are written $1, $2 and so on, and not ?");
    }
  }

  /** Warns if the SQL has a slice such as {@code tags[:pos]}, and the arguments have that name. */
  public static void warnOfSlices(NamedSql sql, @Nullable Object source) {
    sql.takeDoubtfulSlice(name -> NamedArguments.has(source, name))
        .ifPresent(
            name ->
                Log.warn(
                    "in square brackets, :%1$s is the end of a slice, so it reads the column %1$s and not the argument; for the argument write [(:%1$s)], and for the slice [: %1$s]"
                        .formatted(name)));
  }

  /**
   * Copies arrays and collections, which a caller may reuse before they are encoded. What a codec
   * may take is left alone, since a copy has other classes in it.
   */
  public @Nullable Object[] freeze(@Nullable Object[] arguments) {
    @Nullable Object[] frozen = new Object[arguments.length];
    for (int i = 0; i < frozen.length; i++) {
      frozen[i] = freeze(arguments[i], 0);
    }
    return frozen;
  }

  private @Nullable Object freeze(@Nullable Object value, int depth) {
    if (value == null || depth > RecordSnapshot.MAX_DEPTH) {
      return value;
    }
    for (PgCodec<?> codec : codecs) {
      if (codec.javaType().isInstance(value) && !(value instanceof DeclaredValue)) {
        return value;
      }
    }
    if (hasJsonHook
        && (value instanceof Collection || value instanceof Map)
        && !value.getClass().getName().startsWith("java.")) {
      return value; // its class may tell the JSON library how to write it
    }
    return switch (value) {
      case Collection<?> collection -> {
        List<@Nullable Object> copy = new ArrayList<>(collection.size());
        collection.forEach(element -> copy.add(freeze(element, depth + 1)));
        yield copy;
      }
      case Map<?, ?> map -> {
        Map<@Nullable Object, @Nullable Object> copy = LinkedHashMap.newLinkedHashMap(map.size());
        map.forEach((key, element) -> copy.put(key, freeze(element, depth + 1)));
        yield copy;
      }
      case DeclaredValue declared -> declared.copy(inner -> freeze(inner, depth));
      case Optional<?> optional -> optional.map(inner -> freeze(inner, depth + 1));
      case Record record ->
          RecordSnapshot.of(record, part -> requireNonNull(freeze(part, depth + 1)));
      default -> value.getClass().isArray() ? freezeArray(value, depth) : value;
    };
  }

  private Object freezeArray(Object array, int depth) {
    Class<?> element = array.getClass().getComponentType();
    int length = Array.getLength(array);
    Object copy = Array.newInstance(element, length);
    System.arraycopy(array, 0, copy, 0, length);
    if (!(copy instanceof Object[] typed)) {
      return copy;
    }
    @Nullable Object[] elements = typed;
    for (int i = 0; i < length; i++) {
      Object frozen = freeze(elements[i], depth + 1);
      if (frozen != null && !elements.getClass().getComponentType().isInstance(frozen)) {
        elements = Arrays.copyOf(elements, length, Object[].class);
      }
      elements[i] = frozen;
    }
    return elements;
  }
}
