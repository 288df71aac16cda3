package io.pgwire.impl.types;

import static java.util.Objects.requireNonNull;

import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * A record's component with its declared type. That tells the type of a null or of an empty List,
 * and what a JSON library must know of a List's elements.
 */
public final class DeclaredValue {
  private static final ClassValue<RecordComponent[]> COMPONENTS =
      new ClassValue<>() {
        @Override
        protected RecordComponent[] computeValue(Class<?> type) {
          return type.getRecordComponents();
        }
      };

  final @Nullable Object value;
  final JavaType type;

  private DeclaredValue(@Nullable Object value, JavaType type) {
    this.value = value;
    this.type = type;
  }

  /** Returns the components of a record, each with its type unless the value tells that. */
  public static @Nullable Object[] componentsOf(Record record) {
    return wrap(record.getClass(), Records.components(record));
  }

  /** Like {@link #componentsOf}, in place, for values that have been taken from a record. */
  static @Nullable Object[] wrap(Class<?> record, @Nullable Object[] values) {
    for (int i = 0; i < values.length; i++) {
      if (!tellsItsType(values[i])) {
        values[i] = of(values[i], COMPONENTS.get(record)[i]);
      }
    }
    return values;
  }

  public static Object of(@Nullable Object value, RecordComponent component) {
    return new DeclaredValue(
        value, JavaType.of(component.getDeclaringRecord()).component(component));
  }

  private static boolean tellsItsType(@Nullable Object value) {
    return value != null && LiteralType.ofClass(value.getClass()) != null;
  }

  /** Returns the value itself, of a declared value or of any other. */
  public static @Nullable Object bare(@Nullable Object value) {
    return value instanceof DeclaredValue declared ? declared.value : value;
  }

  /** Returns this with a copy of its value. */
  public DeclaredValue copy(UnaryOperator<@Nullable Object> copy) {
    return new DeclaredValue(copy.apply(value), type);
  }

  /** Returns what is inside an Optional. */
  DeclaredValue contents() {
    return new DeclaredValue(Wrappers.unwrap(requireNonNull(value)), Wrappers.contents(type));
  }

  /** Returns the items of a sequence, each with the declared type of the elements. */
  List<@Nullable Object> items() {
    JavaType element = elementOf(type);
    List<@Nullable Object> items = new ArrayList<>();
    Sequences.items(requireNonNull(value))
        .forEach(
            item ->
                items.add(new DeclaredValue(item, element == null ? JavaType.OBJECT : element)));
    return items;
  }

  /**
   * Returns the type for a JSON library, which is the declared one unless that says nothing, or a
   * copy has another class.
   */
  Type reflectedType(Object actual) {
    if (type.raw() == Object.class) {
      return actual.getClass();
    } else if (type.raw().isInstance(actual)) {
      return ReflectedTypes.of(type);
    }
    JavaType element = elementOf(type);
    if (actual instanceof List && element != null) {
      return ReflectedTypes.of(new JavaType(List.class, List.of(element)));
    }
    return actual instanceof Map && type.arguments().size() == 2
        ? ReflectedTypes.of(new JavaType(Map.class, type.arguments()))
        : actual.getClass();
  }

  /**
   * Returns the OID of a literal of the declared type, or {@link TypeChoice#INFERRED} if it has
   * none.
   */
  int literalOid() {
    JavaType inner = type;
    boolean array = false;
    for (int depth = 0; depth < RecordSnapshot.MAX_DEPTH; depth++) {
      LiteralType literal =
          inner.raw().isEnum() ? LiteralType.TEXT : LiteralType.ofClass(inner.raw());
      JavaType element = elementOf(inner);
      if (literal != null) {
        return array ? literal.arrayOid : literal.oid;
      } else if (element != null) {
        array = true;
        inner = element;
      } else if (Wrappers.isOptional(inner.raw()) || Wrappers.hasOneComponent(inner.raw())) {
        inner = Wrappers.contents(inner);
      }
    }
    return TypeChoice.INFERRED;
  }

  private static @Nullable JavaType elementOf(JavaType type) {
    return type.raw().isArray()
        ? type.element()
        : Collection.class.isAssignableFrom(type.raw()) ? type.argument(0) : null;
  }
}
