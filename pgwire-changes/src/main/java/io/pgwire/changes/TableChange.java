package io.pgwire.changes;

/** A change to one table, between a {@link Begin} and its {@link Commit}. */
public sealed interface TableChange extends ChangeEvent permits Insert, Update, Delete, Truncate {
  /** Returns the name that the table's schema had at the time. */
  String schema();

  /** Returns the name that the table had at the time, without its schema. */
  String table();
}
