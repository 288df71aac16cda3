package io.pgwire.changes;

import static io.pgwire.changes.ServerConnection.literal;
import static java.util.Objects.requireNonNull;

import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.Row;
import io.pgwire.SqlState;
import io.pgwire.impl.protocol.Field;
import io.pgwire.impl.row.RowReader;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Reads the published rows as they were when a temporary slot was created, in a transaction on that
 * slot's own connection.
 */
final class Snapshot {
  private final ServerConnection connection;
  private final long position;
  private final List<PublishedTable> tables;

  /**
   * Locks the tables against changes of their definitions, in the transaction that has created the
   * slot.
   */
  Snapshot(ServerConnection connection, StreamSpec spec, long position) {
    this.connection = connection;
    this.position = position;
    tables = PublishedTable.list(connection, spec);
    tables.forEach(this::lock);
  }

  /** Creates a temporary slot, and takes its snapshot. */
  static Snapshot begin(ServerConnection connection, StreamSpec spec, String slot) {
    connection.query("begin read only isolation level repeatable read");
    return new Snapshot(connection, spec, new Slots(connection).createTemporary(slot, true));
  }

  /** Returns the position from which the slot has all that this snapshot has not. */
  long position() {
    return position;
  }

  /**
   * Unlike LOCK TABLE, a select needs no more privileges than the reading does. A migration may
   * have come between the snapshot and the lock: a table that it has rewritten would look empty.
   */
  private void lock(PublishedTable table) {
    boolean unchanged;
    try {
      connection.query(table.select() + " limit 0");
      unchanged =
          connection
              .query(
                  """
          select %2$s::pg_catalog.regclass::pg_catalog.oid = %1$s
            and not exists (select from pg_catalog.pg_class
              where oid = any(array(select relid::oid from pg_catalog.pg_partition_tree(%1$s::oid)) || %1$s::oid)
                and relkind = 'r' and relfilenode <> pg_catalog.pg_relation_filenode(oid))"""
                      .formatted(table.oid(), literal(table.name().quoted())))
              .getFirst()
              .getBoolean(0);
    } catch (PgServerException refusal) {
      if (!refusal.sqlState().matches("42P01|42703|3F000")) {
        throw refusal;
      }
      unchanged = false;
    }
    if (!unchanged) {
      throw new PgException(
          SqlState.SERIALIZATION_FAILURE,
          table.name() + " was altered as the snapshot began; try again");
    }
  }

  /** Gives the snapshot's Begin and its inserts, and ends its transaction. */
  void read(ColumnTypes types, EventQueue events, Figures figures) {
    List<Figures.TableCount> counts = tables.stream().map(Figures.TableCount::new).toList();
    figures.snapshot = counts;
    events.add(Begin.endingAt(position, connection.now(), true), 0);
    for (int i = 0; i < tables.size(); i++) {
      PublishedTable table = tables.get(i);
      connection.query(
          table.select() + " where " + table.filter(),
          new Inserts(table.name(), types, events, counts.get(i).rows));
      counts.get(i).done = true;
    }
    connection.query("commit");
  }

  private static final class Inserts implements ServerConnection.Rows {
    private final TableName table;
    private final ColumnTypes types;
    private final EventQueue events;
    private final AtomicLong count;
    private @Nullable RowReader<Row> reader;

    Inserts(TableName table, ColumnTypes types, EventQueue events, AtomicLong count) {
      this.count = count;
      this.table = table;
      this.types = types;
      this.events = events;
    }

    @Override
    public void columns(List<Field> columns) {
      reader = types.layout(columns).reader(Row.class);
    }

    @Override
    public void row(byte[] data) {
      Row row = requireNonNull(requireNonNull(reader).read(data, 0));
      events.add(new Insert(table, row, Set.of()), data.length);
      count.incrementAndGet();
    }

    @Override
    public void beforeRead() {
      events.flush();
      if (events.isClosed()) {
        throw Errors.closed();
      }
    }
  }
}
