package io.pgwire.impl.row;

import io.pgwire.Column;
import io.pgwire.PgException;
import io.pgwire.impl.codec.DateStyle;
import io.pgwire.impl.codec.Decoder;
import io.pgwire.impl.codec.ValueException;
import io.pgwire.impl.types.JavaType;
import io.pgwire.impl.types.PgType;
import io.pgwire.impl.types.ValueFormat;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** A column of a layout, which makes and keeps a reader for each class that it is read as. */
final class ResultColumn {
  private static final ColumnReader[] NONE = {};

  private record Described(String name, String typeName, long typeOid) implements Column {}

  private final Column column;
  private final PgType type;
  private final ValueFormat format;

  /** Copied on write. A reader that is lost in a race is made again. */
  private volatile ColumnReader[] readers = NONE;

  ResultColumn(String name, PgType type, boolean binary, DateStyle style) {
    this.column = new Described(name, type.name(), Integer.toUnsignedLong(type.oid()));
    this.type = type;
    this.format = new ValueFormat(binary, style, 0);
  }

  Column column() {
    return column;
  }

  /** Returns the reader for a getter of a Row. */
  ColumnReader reader(Class<?> target) {
    ColumnReader[] known = readers;
    for (ColumnReader reader : known) {
      if (reader.target() == target) {
        return reader;
      }
    }
    ColumnReader reader;
    try {
      reader = newReader(JavaType.of(target), null);
    } catch (PgException misfit) {
      throw RowLayout.afterRun(misfit);
    }
    ColumnReader[] more = Arrays.copyOf(known, known.length + 1);
    more[known.length] = reader;
    readers = more;
    return reader;
  }

  PgType type() {
    return type;
  }

  ColumnReader newReader(JavaType target, @Nullable String component) {
    ValueException misfit;
    try {
      Decoder decoder = type.decoder(target, format);
      if (decoder != null) {
        return new ColumnReader(column, target.raw(), target.arguments(), component, decoder);
      }
      Class<?> usual = type.codec().javaType();
      String fix =
          "read it as %s%s, or cast the column in the SQL"
              .formatted(type.usualName(), usual == String.class ? "" : " or String");
      misfit = new ValueException(ValueException.MISMATCH, fix + type.advice(target.raw()));
    } catch (ValueException e) {
      misfit = e;
    }
    throw ColumnReader.failure(column, target, component, misfit);
  }
}
