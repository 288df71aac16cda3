package io.pgwire.changes;

import io.pgwire.Row;
import java.util.Set;

/**
 * A row was inserted, or is part of the snapshot, or an update moved it into the publication's row
 * filter.
 */
public final class Insert implements TableChange {
  private final TableName table;
  private final Row row;
  private final Set<String> unsentColumns;

  Insert(TableName table, Row row, Set<String> unsentColumns) {
    this.table = table;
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

  /** Returns the new row. */
  public Row row() {
    return row;
  }

  /**
   * Like {@link Update#unsentColumns}. It is empty unless this stands for an update across a row
   * filter.
   */
  public Set<String> unsentColumns() {
    return unsentColumns;
  }

  @Override
  public String toString() {
    return "Insert[" + table + ", " + row + "]";
  }
}
