package io.pgwire.impl.row;

import static io.pgwire.SqlState.NUMERIC_VALUE_OUT_OF_RANGE;

import io.pgwire.PgException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Reads a row as a Map from its columns' names to their usual values. One that its usual class
 * cannot hold, such as a numeric's NaN, comes as its text.
 *
 * @param columns null for one whose value the server has not sent
 */
record MapReader(List<@Nullable ResultColumn> columns)
    implements RowReader<Map<String, @Nullable Object>> {
  static MapReader of(RowLayout layout) {
    UnsentColumns unsent = layout.unsent();
    List<@Nullable ResultColumn> columns = new ArrayList<>();
    Set<String> names = new HashSet<>();
    for (String name : layout.columnNames()) {
      if (!names.add(name)) {
        throw new PgException(
            "42702",
            "several columns are named \"%s\"; for a Map, rename them with AS".formatted(name));
      }
      boolean sent = unsent == null || !unsent.names().contains(name);
      columns.add(sent ? layout.column(columns.size()) : null);
    }
    return new MapReader(columns);
  }

  @Override
  public Map<String, @Nullable Object> read(byte[] data, int offset) {
    Map<String, @Nullable Object> row = LinkedHashMap.newLinkedHashMap(columns.size());
    int at = offset + 2;
    for (ResultColumn column : columns) {
      if (column != null) {
        row.put(column.column().name(), value(column, at, data));
      }
      at = ColumnReader.skip(1, at, data);
    }
    return row;
  }

  private static @Nullable Object value(ResultColumn column, int at, byte[] data) {
    try {
      return column.reader(Object.class).read(at, data);
    } catch (PgException misfit) {
      if (!misfit.sqlState().equals(NUMERIC_VALUE_OUT_OF_RANGE)) {
        throw misfit;
      }
      return column.reader(String.class).read(at, data);
    }
  }
}
