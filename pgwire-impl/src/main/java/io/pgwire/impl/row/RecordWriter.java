package io.pgwire.impl.row;

import static java.lang.invoke.MethodHandles.empty;
import static java.lang.invoke.MethodHandles.filterArguments;
import static java.lang.invoke.MethodHandles.foldArguments;
import static java.lang.invoke.MethodType.methodType;

import io.pgwire.impl.codec.Codec;
import io.pgwire.impl.codec.FloatCodec;
import io.pgwire.impl.codec.NumberCodec;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.types.DeclaredValue;
import io.pgwire.impl.types.PgType;
import io.pgwire.impl.types.Records;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.Method;
import java.lang.reflect.RecordComponent;
import java.util.List;

/**
 * Writes records as the fields of a COPY, through method handles that do what this code would:
 *
 * <pre>{@code
 * idColumn.writeLong(user.id(), out);
 * nameColumn.write(user.name(), out);
 * }</pre>
 *
 * @param binary takes a record and a buffer, and writes each length and value
 * @param text takes the same, and writes each field and a tab
 */
record RecordWriter(Class<?> type, MethodHandle binary, MethodHandle text) {
  private static final MethodHandle WRITE = writing("write", Object.class);
  private static final MethodHandle WRITE_LONG = writing("writeLong", long.class);
  private static final MethodHandle WRITE_DOUBLE = writing("writeDouble", double.class);
  private static final MethodHandle WRITE_TEXT = writing("writeText", Object.class);

  /** Sends each component to the column at the same index. */
  static RecordWriter of(
      Class<?> type, List<RecordComponent> components, List<ColumnWriter> columns) {
    MethodHandle binary = empty(methodType(void.class, Object.class, Buffer.class));
    MethodHandle text = binary;
    for (int i = components.size() - 1; i >= 0; i--) {
      MethodHandle accessor = accessor(components.get(i));
      ColumnWriter column = columns.get(i);
      if (column.type().hasJsonHook()) {
        accessor = withDeclaredType(accessor, components.get(i));
      }
      MethodHandle write = writerOf(components.get(i).getType(), column.type());
      binary = foldArguments(binary, step(write, column, accessor));
      text = foldArguments(text, step(WRITE_TEXT, column, accessor));
    }
    return new RecordWriter(type, binary, text);
  }

  void write(Object row, boolean inBinary, Buffer out) {
    try {
      (inBinary ? binary : text).invokeExact(row, out);
    } catch (Throwable e) {
      throw Records.unchecked(type, e);
    }
  }

  /** A float stays one on its way to a numeric, since as a double it prints other digits. */
  private static MethodHandle writerOf(Class<?> type, PgType column) {
    Codec codec = column.codec();
    if (!column.custom().isEmpty()) {
      return WRITE;
    } else if (type == double.class || type == float.class) {
      return codec instanceof FloatCodec ? WRITE_DOUBLE : WRITE;
    }
    boolean integer = type.isPrimitive() && type != boolean.class && type != char.class;
    return integer && codec instanceof NumberCodec ? WRITE_LONG : WRITE;
  }

  private static MethodHandle accessor(RecordComponent component) {
    Class<?> type = component.getDeclaringRecord();
    Method accessor = component.getAccessor();
    if (!accessor.trySetAccessible()) {
      Records.constructor(type); // fails too, and says what to open
    }
    try {
      return MethodHandles.lookup().unreflect(accessor);
    } catch (IllegalAccessException e) {
      throw Records.unchecked(type, e);
    }
  }

  private static MethodHandle withDeclaredType(MethodHandle accessor, RecordComponent component) {
    try {
      MethodHandle declare =
          MethodHandles.lookup()
              .findStatic(
                  DeclaredValue.class,
                  "of",
                  methodType(Object.class, Object.class, RecordComponent.class));
      return MethodHandles.filterReturnValue(
          accessor.asType(accessor.type().changeReturnType(Object.class)),
          MethodHandles.insertArguments(declare, 1, component));
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("of", e);
    }
  }

  private static MethodHandle step(MethodHandle write, ColumnWriter column, MethodHandle accessor) {
    MethodHandle bound = write.bindTo(column);
    return filterArguments(
        bound, 0, accessor.asType(methodType(bound.type().parameterType(0), Object.class)));
  }

  private static MethodHandle writing(String name, Class<?> value) {
    try {
      return MethodHandles.lookup()
          .findVirtual(ColumnWriter.class, name, methodType(void.class, value, Buffer.class));
    } catch (ReflectiveOperationException e) {
      throw new LinkageError(name, e);
    }
  }
}
