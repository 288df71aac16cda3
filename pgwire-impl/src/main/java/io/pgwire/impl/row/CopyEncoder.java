package io.pgwire.impl.row;

import io.pgwire.PgException;
import io.pgwire.impl.codec.ValueException;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Field;
import io.pgwire.impl.types.Records;
import io.pgwire.impl.types.TypeCatalog;
import java.lang.reflect.RecordComponent;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Turns the rows of one COPY FROM into its binary or its text format. It is thread-safe. */
public final class CopyEncoder {
  private final List<ColumnWriter> columns = new ArrayList<>();
  private final boolean byName;

  /** The writer for the last class of record. One that is lost in a race is made again. */
  private volatile @Nullable RecordWriter records;

  private CopyEncoder(List<Field> fields, TypeCatalog types, boolean byName) {
    for (Field field : fields) {
      columns.add(new ColumnWriter(field.name(), types.get(field.typeOid())));
    }
    this.byName = byName;
  }

  /**
   * Chooses the columns to fill: those named, or else those that the first row calls for.
   *
   * @param table all the columns of the table
   * @param generated the names of those that the server computes
   */
  public static CopyEncoder of(
      List<Field> table,
      Set<String> generated,
      List<String> named,
      @Nullable Object firstRow,
      TypeCatalog types) {
    if (!named.isEmpty()) {
      return new CopyEncoder(named.stream().map(name -> find(table, name)).toList(), types, false);
    } else if (!(firstRow instanceof Record)) {
      return new CopyEncoder(
          table.stream().filter(field -> !generated.contains(field.name())).toList(), types, false);
    }
    List<Field> fields = new ArrayList<>();
    List<RecordComponent> components = new ArrayList<>();
    for (RecordComponent component : firstRow.getClass().getRecordComponents()) {
      Field field = match(table, component);
      if (!generated.contains(field.name())) {
        fields.add(field);
        components.add(component);
      }
    }
    CopyEncoder encoder = new CopyEncoder(fields, types, true);
    encoder.records = RecordWriter.of(firstRow.getClass(), components, encoder.columns);
    return encoder;
  }

  public List<String> columnNames() {
    return columns.stream().map(ColumnWriter::name).toList();
  }

  /** Returns whether every column's type has a binary form. */
  public boolean hasBinaryForm() {
    return columns.stream().allMatch(column -> column.type().codec().readsBinary());
  }

  /** Appends a row in binary. If one of its values needs text, appends nothing and says false. */
  public boolean writeBinary(@Nullable Object row, Buffer out) {
    int start = out.size();
    try {
      writeValues(row, true, out.int16(columns.size()));
      return true;
    } catch (ColumnWriter.NeedsText e) {
      out.truncate(start);
      return false;
    }
  }

  /** Appends a row as a line of text. There must be at least one column. */
  public void writeText(@Nullable Object row, Buffer out) {
    writeValues(row, false, out);
    out.array()[out.size() - 1] = '\n';
  }

  private void writeValues(@Nullable Object row, boolean binary, Buffer out) {
    RecordWriter writer = records;
    if (writer != null && writer.type().isInstance(row)) {
      writer.write(row, binary, out);
    } else if (byName) {
      throw new PgException(
          ValueException.MISMATCH,
          "the row is not of the first row's class, which chose the columns; give rows of one"
              + " class, or name the columns with columns()");
    } else if (row instanceof Record) {
      List<RecordComponent> components = List.of(row.getClass().getRecordComponents());
      requireWidth(components.size());
      writer = RecordWriter.of(row.getClass(), components, columns);
      records = writer;
      writer.write(row, binary, out);
    } else {
      List<?> values = row instanceof List<?> list ? list : Arrays.asList(Parameters.valuesOf(row));
      requireWidth(values.size());
      int index = 0;
      for (Object value : values) {
        ColumnWriter column = columns.get(index++);
        if (binary) {
          column.write(value, out);
        } else {
          column.writeText(value, out);
        }
      }
    }
  }

  private void requireWidth(int values) {
    if (values != columns.size()) {
      throw new PgException(
          "07001",
          "the row has %s value%s for the columns %s; give one for each, or name others with columns()"
              .formatted(values, values == 1 ? "" : "s", quoted(columnNames())));
    }
  }

  private static Field find(List<Field> table, String name) {
    for (Field field : table) {
      if (field.name().equals(name)) {
        return field;
      }
    }
    throw new PgException(
        "42703", "there is no column \"%s\"; the table has %s".formatted(name, names(table)));
  }

  private static Field match(List<Field> table, RecordComponent component) {
    List<Integer> found =
        Records.matches(component.getName(), table.stream().map(Field::name).toList());
    if (found.size() == 1) {
      return table.get(found.getFirst());
    }
    throw new PgException(
        found.isEmpty() ? "42703" : "42702",
        "%s %s; the table has %s, so name a column for each component with columns()"
            .formatted(
                found.isEmpty() ? "no column fits" : "several columns fit",
                Records.label(component),
                names(table)));
  }

  private static String names(List<Field> table) {
    return quoted(table.stream().map(Field::name).toList());
  }

  private static String quoted(List<String> names) {
    return '"' + String.join("\", \"", names) + '"';
  }
}
