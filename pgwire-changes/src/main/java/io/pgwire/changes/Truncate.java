package io.pgwire.changes;

/** A table was emptied. A TRUNCATE of several tables gives one event for each. */
public final class Truncate implements TableChange {
  private final TableName table;

  Truncate(TableName table) {
    this.table = table;
  }

  @Override
  public String schema() {
    return table.schema();
  }

  @Override
  public String table() {
    return table.name();
  }

  @Override
  public String toString() {
    return "Truncate[" + table + "]";
  }
}
