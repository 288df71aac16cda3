package io.pgwire.impl.types;

import java.lang.reflect.GenericArrayType;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.lang.reflect.TypeVariable;
import java.lang.reflect.WildcardType;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A Java type that a value is read as, with its type arguments.
 *
 * @param arguments those of the class or, for an array, of its elements; empty if it is raw
 */
public record JavaType(Class<?> raw, List<JavaType> arguments) {
  static final JavaType OBJECT = of(Object.class);
  static final JavaType STRING = of(String.class);

  public static final String WAYS_TO_MAP =
      "to use a class of your own, make it a record (in Kotlin, a @JvmRecord data class), convert it"
          + " yourself, as with map(), or register a PgCodec for it";

  public static JavaType of(Class<?> raw) {
    return new JavaType(raw, List.of());
  }

  /** Returns the type of a component of this record. */
  public JavaType component(RecordComponent component) {
    return resolve(component.getGenericType());
  }

  JavaType argument(int index) {
    return index < arguments.size() ? arguments.get(index) : OBJECT;
  }

  /**
   * Returns the type of the elements, or null if this is no array and can hold neither a List nor a
   * Set.
   */
  @Nullable JavaType element() {
    if (raw.isArray()) {
      return new JavaType(raw.getComponentType(), arguments);
    }
    return accepts(List.class) || raw == Set.class ? argument(0) : null;
  }

  /** Whether this can hold a Map whose keys are Strings. */
  boolean acceptsMap() {
    return accepts(Map.class) && argument(0).accepts(String.class);
  }

  boolean accepts(Class<?> type) {
    return raw.isAssignableFrom(type);
  }

  public String name() {
    if (arguments.isEmpty()) {
      return nameOf(raw);
    } else if (raw.isArray()) {
      return new JavaType(raw.getComponentType(), arguments).name() + "[]";
    }
    List<String> names = arguments.stream().map(JavaType::name).toList();
    return raw.getSimpleName() + "<" + String.join(", ", names) + ">";
  }

  /** Returns a short name for the JDK's usual values, and a full one for any other class. */
  public static String nameOf(Class<?> type) {
    return switch (type.getPackageName()) {
      case "java.lang", "java.math", "java.time" -> type.getSimpleName();
      default -> type.getName().equals("java.util.UUID") ? "UUID" : type.getTypeName();
    };
  }

  /** Returns a type that stands in the declaration of this one. */
  public JavaType resolve(Type type) {
    if (type instanceof Class<?> plain) {
      return of(plain);
    }
    return switch (type) {
      case ParameterizedType generic ->
          new JavaType(
              (Class<?>) generic.getRawType(),
              Arrays.stream(generic.getActualTypeArguments()).map(this::resolve).toList());
      case GenericArrayType array -> {
        JavaType element = resolve(array.getGenericComponentType());
        yield new JavaType(element.raw.arrayType(), element.arguments);
      }
      case WildcardType wildcard -> resolve(wildcard.getUpperBounds()[0]);
      case TypeVariable<?> variable -> variable(variable);
      default -> OBJECT;
    };
  }

  private JavaType variable(TypeVariable<?> variable) {
    JavaType given = argument(Math.max(0, List.of(raw.getTypeParameters()).indexOf(variable)));
    if (given.raw != Object.class) {
      return given;
    }
    // The bound's own arguments are left out, as they may name the variable again.
    Type bound = variable.getBounds()[0];
    return resolve(bound instanceof ParameterizedType generic ? generic.getRawType() : bound);
  }
}
