package io.pgwire.changes;

import io.pgwire.Row;
import java.util.Set;

/** A row was updated. */
public final class Update implements TableChange {
  private final TableName table;
  private final Row key;
  private final Row row;
  private final Set<String> unsentColumns;

  Update(TableName table, Row key, Row row, Set<String> unsentColumns) {
    this.table = table;
    this.key = key;
    this.row = row;
    this.unsentColumns = unsentColumns;
  }

  @Override
  public String schema() {
    return table.schema();
  }

  @Override
  public String table() {
    return table.name();
  }

  /** Returns the row's key before the update, with the columns that {@link Delete#key} has. */
  public Row key() {
    return key;
  }

  /** Returns the row after the update. Reading one of its {@link #unsentColumns} throws. */
  public Row row() {
    return row;
  }

  /**
   * Returns the columns whose values the server left out, because they are stored out of line
   * (TOAST) and the update did not change them. There are none under {@code REPLICA IDENTITY FULL}.
   */
  public Set<String> unsentColumns() {
    return unsentColumns;
  }

  @Override
  public String toString() {
    return "Update[" + table + ", " + key + " to " + row + "]";
  }
}
