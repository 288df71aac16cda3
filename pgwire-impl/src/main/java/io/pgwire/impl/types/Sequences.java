package io.pgwire.impl.types;

import io.pgwire.impl.codec.Decoder;
import io.pgwire.impl.codec.ValueException;
import java.lang.reflect.Array;
import java.util.AbstractList;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.RandomAccess;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Java's two kinds of sequence, collections and arrays, handled as one. */
final class Sequences {
  private Sequences() {}

  static boolean isSequence(@Nullable Object value) {
    return value instanceof Collection || (value != null && value.getClass().isArray());
  }

  /** Returns the items of a sequence, as a list with random access. */
  static List<? extends @Nullable Object> items(Object sequence) {
    if (sequence instanceof List<?> list && sequence instanceof RandomAccess) {
      return list;
    } else if (sequence instanceof Collection<?> collection) {
      return new ArrayList<>(collection);
    } else if (sequence instanceof Object[] array) {
      return Arrays.asList(array);
    }
    return new Primitives(sequence);
  }

  /** Reads {@code count} parts as an array, if the target is one, and else as a List. */
  static Object read(JavaType target, int count, Decoder decoder, ContainerCursor in) {
    Class<?> element = target.raw().getComponentType();
    if (element == null || !element.isPrimitive()) {
      return fill(target, count, () -> in.read(decoder));
    }
    Object array = Array.newInstance(element, count);
    for (int i = 0; i < count; i++) {
      if (!in.part()) {
        throw new ValueException(
            "22002", "an element is NULL, which " + element + " cannot hold; use a List or boxes");
      }
      switch (array) {
        case int[] ints -> ints[i] = (int) decoder.readLong(in.data, in.start, in.length);
        case long[] longs -> longs[i] = decoder.readLong(in.data, in.start, in.length);
        case double[] doubles -> doubles[i] = decoder.readDouble(in.data, in.start, in.length);
        case float[] floats -> floats[i] = (float) decoder.readDouble(in.data, in.start, in.length);
        default -> Array.set(array, i, decoder.read(in.data, in.start, in.length));
      }
    }
    return array;
  }

  /**
   * Makes an array of objects or an unmodifiable Set if the target is one, and else such a List.
   */
  static Object fill(JavaType target, int count, Supplier<@Nullable Object> next) {
    Class<?> element = target.raw().getComponentType();
    @Nullable Object[] items =
        element == null ? new Object[count] : (Object[]) Array.newInstance(element, count);
    for (int i = 0; i < count; i++) {
      items[i] = next.get();
    }
    if (target.raw() == Set.class) {
      return Collections.unmodifiableSet(new LinkedHashSet<>(Arrays.asList(items)));
    }
    return element == null ? Collections.unmodifiableList(Arrays.asList(items)) : items;
  }

  private static final class Primitives extends AbstractList<Object> {
    private final Object array;

    Primitives(Object array) {
      this.array = array;
    }

    @Override
    public Object get(int index) {
      return switch (array) {
        case int[] ints -> ints[index];
        case long[] longs -> longs[index];
        case double[] doubles -> doubles[index];
        case float[] floats -> floats[index];
        default -> Array.get(array, index);
      };
    }

    @Override
    public int size() {
      return Array.getLength(array);
    }
  }
}
