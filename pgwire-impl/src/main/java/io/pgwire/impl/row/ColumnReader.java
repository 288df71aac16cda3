package io.pgwire.impl.row;

import io.pgwire.Column;
import io.pgwire.PgException;
import io.pgwire.impl.codec.Decoder;
import io.pgwire.impl.codec.ValueException;
import io.pgwire.impl.protocol.Bytes;
import io.pgwire.impl.types.JavaType;
import java.lang.invoke.MethodType;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Reads one column as one class, and names both when that fails. Each {@code at} is the index of a
 * value's length. This is a record so that the JIT compiler takes its fields for constants.
 *
 * @param arguments the type arguments of the target
 * @param component the record component that it fills, such as {@code User.age}, if any
 */
record ColumnReader(
    Column column,
    Class<?> target,
    List<JavaType> arguments,
    @Nullable String component,
    Decoder decoder) {
  /** Returns the index of the value that is {@code count} columns on. */
  static int skip(int count, int at, byte[] data) {
    int next = at;
    for (int i = 0; i < count; i++) {
      next += 4 + Math.max(0, Bytes.int32(data, next));
    }
    return next;
  }

  @Nullable Object read(int at, byte[] data) {
    int length = Bytes.int32(data, at);
    if (length < 0 && !target.isPrimitive()) {
      return decoder.ifNull();
    }
    try {
      return decoder.read(data, at + 4, notNull(length));
    } catch (ValueException e) {
      throw failure(e);
    }
  }

  /** Reads a byte, short, int or long target. */
  long readLong(int at, byte[] data) {
    try {
      return decoder.readLong(data, at + 4, notNull(Bytes.int32(data, at)));
    } catch (ValueException e) {
      throw failure(e);
    }
  }

  /** Reads a float or double target. */
  double readDouble(int at, byte[] data) {
    try {
      return decoder.readDouble(data, at + 4, notNull(Bytes.int32(data, at)));
    } catch (ValueException e) {
      throw failure(e);
    }
  }

  private int notNull(int length) {
    if (length < 0) {
      throw unexpectedNull();
    }
    return length;
  }

  private PgException unexpectedNull() {
    String primitive = (target == int.class ? "an " : "a ") + target;
    String box = MethodType.methodType(target).wrap().returnType().getSimpleName();
    String problem =
        component == null
            ? "which " + primitive + " cannot hold; read it as " + box
            : "but " + component + " is " + primitive + "; declare it " + box;
    return new PgException("22002", label(column) + " is NULL, " + problem, null, true);
  }

  private PgException failure(ValueException cause) {
    return RowLayout.afterRun(failure(column, new JavaType(target, arguments), component, cause));
  }

  static PgException failure(
      Column column, JavaType target, @Nullable String component, ValueException cause) {
    return new PgException(
        cause.sqlState(),
        "%s cannot be read as %s%s: %s"
            .formatted(
                label(column),
                target.name(),
                component == null ? "" : " for " + component,
                cause.getMessage()),
        cause.getCause());
  }

  private static String label(Column column) {
    return "column \"" + column.name() + "\" (" + column.typeName() + ")";
  }
}
