package io.pgwire.impl.row;

import static java.util.Objects.requireNonNull;

import io.pgwire.PgException;
import io.pgwire.impl.codec.NumberCodec;
import io.pgwire.impl.codec.ValueException;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.types.DeclaredValue;
import io.pgwire.impl.types.JavaType;
import io.pgwire.impl.types.PgType;
import org.jspecify.annotations.Nullable;

/**
 * Writes the values of one column of a COPY, and names the column when that fails. This is a record
 * so that the JIT compiler takes its fields for constants.
 */
record ColumnWriter(String name, PgType type) {
  /** Thrown for a value that only the server's text parser can take. */
  static final class NeedsText extends RuntimeException {
    private static final long serialVersionUID = 1;

    NeedsText() {
      super(null, null, false, false);
    }
  }

  void write(@Nullable Object given, Buffer out) {
    Object value = type.unwrap(given);
    if (value == null) {
      out.int32(-1);
      return;
    }
    int mark = out.beginValue();
    try {
      if (!type.write(value, out)) {
        throw new NeedsText();
      }
    } catch (ValueException e) {
      throw refused(requireNonNull(DeclaredValue.bare(value)).getClass(), e);
    }
    out.endValue(mark);
  }

  /** Writes a byte, short, int or long to a column of numbers. */
  void writeLong(long value, Buffer out) {
    int mark = out.beginValue();
    try {
      ((NumberCodec) type.codec()).encodeLong(value, out);
    } catch (ValueException e) {
      throw refused(Number.class, e);
    }
    out.endValue(mark);
  }

  /** Writes a float or double to a column of numbers. */
  void writeDouble(double value, Buffer out) {
    int mark = out.beginValue();
    try {
      ((NumberCodec) type.codec()).encodeDouble(value, out);
    } catch (ValueException e) {
      throw refused(Number.class, e);
    }
    out.endValue(mark);
  }

  /** Writes a field of the text format, and a tab. */
  void writeText(@Nullable Object given, Buffer out) {
    Object value = type.unwrap(given);
    if (value == null) {
      out.int8('\\').int8('N').int8('\t');
      return;
    }
    int start = out.size();
    try {
      type.writePart(value, false, out);
    } catch (ValueException e) {
      throw refused(requireNonNull(DeclaredValue.bare(value)).getClass(), e);
    }
    // A part has its length before it, which a field has not.
    System.arraycopy(out.array(), start + 4, out.array(), start, out.size() - start - 4);
    out.truncate(out.size() - 4);
    escape(start, out);
    out.int8('\t');
  }

  /** Works in place, from the end. No byte of a longer UTF-8 sequence looks like ASCII. */
  private static void escape(int start, Buffer out) {
    int end = out.size();
    int extra = 0;
    for (int i = start; i < end; i++) {
      extra += escapeOf(out.array()[i]) == 0 ? 0 : 1;
    }
    out.advance(extra);
    byte[] bytes = out.array();
    for (int i = end - 1; extra > 0; i--) {
      char escape = escapeOf(bytes[i]);
      if (escape == 0) {
        bytes[i + extra] = bytes[i];
      } else {
        bytes[i + extra] = (byte) escape;
        bytes[i + --extra] = '\\';
      }
    }
  }

  private static char escapeOf(byte value) {
    return switch (value) {
      case '\\' -> '\\';
      case '\t' -> 't';
      case '\n' -> 'n';
      case '\r' -> 'r';
      default -> 0;
    };
  }

  private PgException refused(Class<?> javaType, ValueException cause) {
    return new PgException(
        cause.sqlState(),
        "column \"%s\" (%s) cannot take this %s: %s"
                .formatted(name, type.name(), JavaType.nameOf(javaType), cause.getMessage())
            + (cause.sqlState().equals(ValueException.MISMATCH) ? type.advice(javaType) : ""),
        cause.getCause());
  }
}
