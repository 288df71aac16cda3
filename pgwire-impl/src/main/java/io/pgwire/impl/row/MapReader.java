package io.pgwire.impl.row;

import io.pgwire.PgException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Reads a row as a Map from its columns' names to their usual values.
 *
 * @param readers one for each column, and null for one whose value the server has not sent
 */
record MapReader(List<@Nullable ColumnReader> readers)
    implements RowReader<Map<String, @Nullable Object>> {
  static MapReader of(RowLayout layout) {
    UnsentColumns unsent = layout.unsent();
    List<@Nullable ColumnReader> readers = new ArrayList<>();
    Set<String> names = new HashSet<>();
    for (String name : layout.columnNames()) {
      if (!names.add(name)) {
        throw new PgException(
            "42702",
            "several columns are named \"%s\"; for a Map, rename them with AS".formatted(name));
      }
      boolean sent = unsent == null || !unsent.names().contains(name);
      readers.add(sent ? layout.column(readers.size()).reader(Object.class) : null);
    }
    return new MapReader(readers);
  }

  @Override
  public Map<String, @Nullable Object> read(byte[] data, int offset) {
    Map<String, @Nullable Object> row = LinkedHashMap.newLinkedHashMap(readers.size());
    int at = offset + 2;
    for (ColumnReader reader : readers) {
      if (reader != null) {
        row.put(reader.column().name(), reader.read(at, data));
      }
      at = ColumnReader.skip(1, at, data);
    }
    return row;
  }
}
