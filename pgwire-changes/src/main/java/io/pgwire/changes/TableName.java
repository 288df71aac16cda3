package io.pgwire.changes;

import io.pgwire.Pg;

/** The name of a table and of its schema. */
record TableName(String schema, String name) {
  /** Returns it as SQL. */
  String quoted() {
    return Pg.identifier(schema) + "." + Pg.identifier(name);
  }

  @Override
  public String toString() {
    return schema + "." + name;
  }
}
