package io.pgwire.impl.types;

import io.pgwire.Column;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** A column of a layout, which makes and keeps a reader for each class that it is read as. */
final class ResultColumn {
  private static final ColumnReader[] NONE = {};

  private final Column column;
  private final PgType type;
  private final boolean binary;
  private final DateStyle style;

  /** Copied on write. A reader that is lost in a race is made again. */
  private volatile ColumnReader[] readers = NONE;

  ResultColumn(String name, PgType type, boolean binary, DateStyle style) {
    this.column = new Column(name, type.name(), type.oid());
    this.type = type;
    this.binary = binary;
    this.style = style;
  }

  Column column() {
    return column;
  }

  ColumnReader reader(Class<?> target) {
    ColumnReader[] known = readers;
    for (ColumnReader reader : known) {
      if (reader.target() == target) {
        return reader;
      }
    }
    ColumnReader reader = newReader(target, null);
    ColumnReader[] more = Arrays.copyOf(known, known.length + 1);
    more[known.length] = reader;
    readers = more;
    return reader;
  }

  ColumnReader newReader(Class<?> target, @Nullable String component) {
    Decoder decoder = type.decoder(target, binary, style);
    Class<?> usual = type.codec().javaType();
    if (decoder == null) {
      String fix =
          "read it as %s%s, or cast the column in the SQL"
              .formatted(ColumnReader.nameOf(usual), usual == String.class ? "" : " or String");
      throw ColumnReader.failure(
          column, target, component, new ValueException(ValueException.MISMATCH, fix));
    }
    return new ColumnReader(column, target, component, decoder);
  }
}
