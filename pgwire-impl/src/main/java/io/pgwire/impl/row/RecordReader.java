package io.pgwire.impl.row;

import static java.lang.invoke.MethodHandles.dropArguments;
import static java.lang.invoke.MethodHandles.explicitCastArguments;
import static java.lang.invoke.MethodHandles.foldArguments;
import static java.lang.invoke.MethodHandles.insertArguments;
import static java.lang.invoke.MethodHandles.permuteArguments;
import static java.lang.invoke.MethodType.methodType;

import io.pgwire.PgException;
import io.pgwire.impl.types.JavaType;
import io.pgwire.impl.types.Records;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.RecordComponent;
import java.util.ArrayList;
import java.util.List;

/**
 * Reads rows as records, through one method handle that does what this code would:
 *
 * <pre>{@code
 * long id = idColumn.readLong(at, data);
 * at = skip(1, at, data);
 * String name = (String) nameColumn.read(at, data);
 * return new User(id, name);
 * }</pre>
 *
 * @param lead the number of columns before the first that is read
 * @param plan takes the index of that column's value and the bytes, and returns the record
 */
record RecordReader(Class<?> type, int lead, MethodHandle plan) implements RowReader<Object> {
  /** The JVM's 255 argument slots, less those that the plan needs for itself. */
  private static final int MAX_SLOTS = 250;

  private static final MethodHandle READ = reading("read", Object.class);
  private static final MethodHandle READ_LONG = reading("readLong", long.class);
  private static final MethodHandle READ_DOUBLE = reading("readDouble", double.class);
  private static final MethodHandle SKIP = skipping();

  /** Fills a component from a column; both are indexes. */
  private record Assignment(int column, int component, ColumnReader reader)
      implements Comparable<Assignment> {
    @Override
    public int compareTo(Assignment other) {
      return Integer.compare(column, other.column);
    }
  }

  static RecordReader of(Class<?> type, RowLayout layout) {
    List<Assignment> steps = steps(type, layout);
    int count = steps.size();
    // The plan grows from its end. At step i it takes the first i values, an index and the bytes.
    MethodHandle plan = inColumnOrder(Records.constructor(type), steps);
    for (int i = count - 1; i >= 0; i--) {
      if (i < count - 1) {
        int gap = steps.get(i + 1).column() - steps.get(i).column();
        plan = dropArguments(plan, i + 2, int.class);
        plan = foldArguments(plan, i + 1, insertArguments(SKIP, 0, gap));
      }
      plan = foldArguments(plan, i, handle(steps.get(i).reader()));
    }
    return new RecordReader(type, count == 0 ? 0 : steps.getFirst().column(), plan);
  }

  @Override
  public Object read(byte[] data, int offset) {
    try {
      return (Object) plan.invokeExact(ColumnReader.skip(lead, offset + 2, data), data);
    } catch (Throwable e) {
      throw Records.unchecked(type, e);
    }
  }

  private static List<Assignment> steps(Class<?> type, RowLayout layout) {
    List<Assignment> steps = new ArrayList<>();
    int slots = 0;
    for (RecordComponent component : type.getRecordComponents()) {
      Class<?> target = component.getType();
      String label = Records.label(component);
      int column = columnFor(component.getName(), label, layout);
      ColumnReader reader =
          layout.column(column).newReader(JavaType.of(type).component(component), label);
      steps.add(new Assignment(column, steps.size(), reader));
      slots += target == long.class || target == double.class ? 2 : 1;
    }
    if (slots > MAX_SLOTS) {
      throw new PgException(
          "54011",
          "%s has over %s components, counting long and double twice; read the rows as Row"
              .formatted(type.getSimpleName(), MAX_SLOTS));
    }
    steps.sort(null);
    return steps;
  }

  private static int columnFor(String name, String label, RowLayout layout) {
    List<Integer> found = Records.matches(name, layout.columnNames());
    if (found.isEmpty()) {
      UnsentColumns unsent = layout.unsent();
      if (unsent != null) {
        unsent.requireSentFor(name);
      }
      throw new PgException(
          "42703",
          "no column fits %s; the result has %s, so select a column AS %s"
              .formatted(label, layout.names(), Records.snakeCase(name)));
    } else if (found.size() > 1) {
      throw new PgException(
          "42702",
          "several columns fit %s; the result has %s, so rename all but one with AS"
              .formatted(label, layout.names()));
    }
    return found.getFirst();
  }

  /** Makes a constructor take its values in the order of the steps, then an index and the bytes. */
  private static MethodHandle inColumnOrder(MethodHandle constructor, List<Assignment> steps) {
    MethodType erased = constructor.type().erase();
    Class<?>[] parameters = new Class<?>[steps.size()];
    int[] order = new int[steps.size()];
    for (int i = 0; i < order.length; i++) {
      parameters[i] = erased.parameterType(steps.get(i).component());
      order[steps.get(i).component()] = i;
    }
    MethodType type =
        methodType(Object.class, parameters).appendParameterTypes(int.class, byte[].class);
    return permuteArguments(constructor.asType(erased), type, order);
  }

  private static MethodHandle handle(ColumnReader reader) {
    Class<?> target = reader.target();
    MethodHandle read;
    if (!target.isPrimitive() || target == boolean.class || target == char.class) {
      read = READ;
    } else {
      read = target == double.class || target == float.class ? READ_DOUBLE : READ_LONG;
    }
    // The decoder has checked the range, so a narrowing cast loses nothing.
    return explicitCastArguments(
        read.bindTo(reader),
        methodType(target.isPrimitive() ? target : Object.class, int.class, byte[].class));
  }

  private static MethodHandle reading(String name, Class<?> result) {
    try {
      return MethodHandles.lookup()
          .findVirtual(ColumnReader.class, name, methodType(result, int.class, byte[].class));
    } catch (ReflectiveOperationException e) {
      throw new LinkageError(name, e);
    }
  }

  private static MethodHandle skipping() {
    try {
      return MethodHandles.lookup()
          .findStatic(
              ColumnReader.class,
              "skip",
              methodType(int.class, int.class, int.class, byte[].class));
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("skip", e);
    }
  }
}
