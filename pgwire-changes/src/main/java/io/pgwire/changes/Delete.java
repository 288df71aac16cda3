package io.pgwire.changes;

import io.pgwire.Row;

/** A row was deleted, or an update moved it out of the publication's row filter. */
public final class Delete implements TableChange {
  private final TableName table;
  private final Row key;

  Delete(TableName table, Row key) {
    this.table = table;
    this.key = key;
  }

  @Override
  public String schema() {
    return table.schema();
  }

  @Override
  public String table() {
    return table.name();
  }

  /**
   * Returns the columns of the table's replica identity: by default its primary key, and under
   * {@code REPLICA IDENTITY FULL} the whole old row.
   */
  public Row key() {
    return key;
  }

  @Override
  public String toString() {
    return "Delete[" + table + ", " + key + "]";
  }
}
