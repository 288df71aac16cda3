package io.pgwire.impl.types;

import io.pgwire.PgException;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** A record with copies of its mutable components, for a call that binds it later. */
public final class RecordSnapshot {
  /** A value that is nested deeper is not copied. */
  public static final int MAX_DEPTH = 16;

  private final Record original;
  private final @Nullable Object[] components;

  private RecordSnapshot(Record original, @Nullable Object[] components) {
    this.original = original;
    this.components = components;
  }

  /** Returns what to bind in place of a record: itself, if {@code copy} changes no component. */
  @SuppressWarnings("ReferenceEquality") // a copy equals its original
  public static Object of(Record record, UnaryOperator<Object> copy) {
    @Nullable Object[] components;
    try {
      components = Records.components(record);
    } catch (PgException closed) {
      return record; // binding reports this
    }
    boolean copied = false;
    for (int i = 0; i < components.length; i++) {
      Object component = components[i];
      components[i] = component == null ? null : copy.apply(component);
      copied |= components[i] != component;
    }
    return copied ? new RecordSnapshot(record, components) : record;
  }

  public Record original() {
    return original;
  }

  @Nullable Object[] components() {
    return components;
  }

  /** Returns the record that a snapshot was taken of, and any other value as it is. */
  public static Object originalOf(Object value) {
    return value instanceof RecordSnapshot snapshot ? snapshot.original : value;
  }

  /** Puts the originals back into the copied containers of an async call, for the user's code. */
  static Object withOriginals(Object value) {
    if (!holdsSnapshot(value, 0)) {
      return value;
    }
    UnaryOperator<@Nullable Object> inner = part -> part == null ? null : withOriginals(part);
    return switch (value) {
      case RecordSnapshot snapshot -> snapshot.original;
      case Optional<?> optional -> optional.map(inner);
      case Map<?, ?> map -> {
        Map<@Nullable Object, @Nullable Object> copy = new LinkedHashMap<>(map);
        copy.replaceAll((key, part) -> inner.apply(part));
        yield copy;
      }
      default -> Sequences.items(value).stream().map(inner).toList();
    };
  }

  private static boolean holdsSnapshot(@Nullable Object value, int depth) {
    Collection<?> parts =
        switch (value) {
          case Optional<?> optional -> optional.stream().toList();
          case Map<?, ?> map -> map.values();
          case Collection<?> items -> items;
          case Object[] items -> Arrays.asList(items);
          case null, default -> List.of();
        };
    return value instanceof RecordSnapshot
        || (depth <= MAX_DEPTH && parts.stream().anyMatch(part -> holdsSnapshot(part, depth + 1)));
  }
}
