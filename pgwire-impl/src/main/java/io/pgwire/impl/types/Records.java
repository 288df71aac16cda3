package io.pgwire.impl.types;

import io.pgwire.PgException;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.AccessibleObject;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.RecordComponent;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Access to users' records, which need not be public. */
public final class Records {
  private static final ClassValue<Method[]> ACCESSORS =
      new ClassValue<>() {
        @Override
        protected Method[] computeValue(Class<?> type) {
          RecordComponent[] components = type.getRecordComponents();
          Method[] accessors = new Method[components.length];
          for (int i = 0; i < accessors.length; i++) {
            accessors[i] = open(type, components[i].getAccessor());
          }
          return accessors;
        }
      };

  private Records() {}

  /** Returns the canonical constructor. */
  public static MethodHandle constructor(Class<?> type) {
    RecordComponent[] components = type.getRecordComponents();
    Class<?>[] parameters = new Class<?>[components.length];
    for (int i = 0; i < parameters.length; i++) {
      parameters[i] = components[i].getType();
    }
    try {
      return MethodHandles.lookup()
          .unreflectConstructor(open(type, type.getDeclaredConstructor(parameters)));
    } catch (ReflectiveOperationException e) {
      throw new PgException("42501", "cannot call the constructor of " + type.getName(), e);
    }
  }

  /** Returns the values of a record's components, in order. */
  public static @Nullable Object[] components(Record record) {
    Method[] accessors = ACCESSORS.get(record.getClass());
    @Nullable Object[] values = new Object[accessors.length];
    try {
      for (int i = 0; i < values.length; i++) {
        values[i] = accessors[i].invoke(record, (Object[]) null);
      }
    } catch (InvocationTargetException e) {
      throw unchecked(record.getClass(), e.getTargetException());
    } catch (IllegalAccessException e) {
      throw unchecked(record.getClass(), e);
    }
    return values;
  }

  /** Names a component for a message, as in {@code User.age}. */
  public static String label(RecordComponent component) {
    return String.join(".", component.getDeclaringRecord().getSimpleName(), component.getName());
  }

  /**
   * Returns the indexes of the columns that fit a component. If none has its name, as it is or in
   * snake_case, then case and underscores are ignored, since the server folds an unquoted {@code AS
   * createdAt} to lower case.
   */
  public static List<Integer> matches(String name, List<String> columns) {
    List<Integer> exact = new ArrayList<>();
    List<Integer> loose = new ArrayList<>();
    String snake = snakeCase(name);
    String bare = name.replace("_", "");
    for (int i = 0; i < columns.size(); i++) {
      String column = columns.get(i);
      if (column.equals(name) || column.equals(snake)) {
        exact.add(i);
      } else if (column.replace("_", "").equalsIgnoreCase(bare)) {
        loose.add(i);
      }
    }
    return exact.isEmpty() ? loose : exact;
  }

  public static String snakeCase(String name) {
    StringBuilder snake = new StringBuilder();
    for (int i = 0; i < name.length(); i++) {
      char c = name.charAt(i);
      if (i > 0 && Character.isUpperCase(c) && !Character.isUpperCase(name.charAt(i - 1))) {
        snake.append('_');
      }
      snake.append(Character.toLowerCase(c));
    }
    return snake.toString();
  }

  /** Lets what a record's own code threw reach the caller as it is. */
  public static RuntimeException unchecked(Class<?> type, Throwable thrown) {
    if (thrown instanceof Error error) {
      throw error;
    }
    return thrown instanceof RuntimeException unchecked
        ? unchecked
        : new PgException("38000", "a method of " + type.getName() + " failed", thrown);
  }

  private static <T extends AccessibleObject> T open(Class<?> type, T member) {
    if (member.trySetAccessible()) {
      return member;
    }
    Module self = Records.class.getModule();
    throw new PgException(
        "42501",
        "the record %s is closed to pgwire; add \"opens %s%s;\" to module-info.java of %s"
            .formatted(
                type.getName(),
                type.getPackageName(),
                self.isNamed() ? " to " + self.getName() : "",
                type.getModule().getName()));
  }
}
