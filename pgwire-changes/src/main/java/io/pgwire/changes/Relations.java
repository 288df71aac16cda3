package io.pgwire.changes;

import java.time.Instant;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The tables that one connection's Relation messages have described, by OID. Only the receiver uses
 * it.
 */
final class Relations {
  private static final class Table {
    final int oid;
    Relation relation;

    /** The keys of the partitions whose changes come under this table's name. */
    final Map<Integer, Set<String>> partitionKeys = new HashMap<>();

    /** Made for the first change, and again whenever the definition or a type has changed. */
    @Nullable TableRows rows;

    Table(int oid, Relation relation) {
      this.oid = oid;
      this.relation = relation;
    }
  }

  private final ColumnTypes types;
  private final Map<Integer, Table> tables = new HashMap<>();

  // The last two tables that were described since the last change.
  private @Nullable Table last;
  private @Nullable Table beforeLast;

  Relations(ColumnTypes types) {
    this.types = types;
  }

  /**
   * The server repeats a Relation after each VACUUM or ANALYZE, which need not cost new record
   * readers.
   */
  void describe(int oid, Relation relation) {
    Table table = tables.computeIfAbsent(oid, unknown -> new Table(oid, relation));
    if (!table.relation.equals(relation)) {
      table.relation = relation;
      table.rows = null;
    }
    beforeLast = last;
    last = table;
  }

  TableName truncated(int oid) {
    last = null;
    beforeLast = null;
    return table(oid).relation.table();
  }

  /** Returns what reads the tuples of a change. */
  TableRows changed(int oid, Instant commitTime) {
    Table table = table(oid);
    if (last != null && table.equals(beforeLast) && !table.equals(last)) {
      notePartition(table, last);
    }
    last = null;
    beforeLast = null;

    if (table.rows != null && table.rows.holdsComposite()) {
      types.checkComposites(commitTime);
    }
    if (table.rows == null || !types.isCurrent(table.rows.layout())) {
      table.rows = rowsOf(table, commitTime);
    }
    return table.rows;
  }

  /**
   * Under publish_via_partition_root, a partition is described right after its root. Its old rows
   * have only its own key, whatever the root's replica identity says, and no later change names its
   * partition. So only the columns that are in every key can be trusted.
   */
  private static void notePartition(Table root, Table partition) {
    Set<String> key = partition.relation.key();
    Set<String> before = root.partitionKeys.put(partition.oid, key);
    if (before == null ? !key.containsAll(root.relation.key()) : !before.equals(key)) {
      root.rows = null;
    }
  }

  private TableRows rowsOf(Table table, Instant commitTime) {
    Set<String> key = new HashSet<>(table.relation.key());
    table.partitionKeys.values().forEach(key::retainAll);
    Relation relation = new Relation(table.relation.table(), table.relation.columns(), key);
    TableRows rows = new TableRows(relation, types);
    if (rows.holdsComposite()) {
      types.checkComposites(commitTime);
    } // another table may have brought the type long ago
    return types.isCurrent(rows.layout()) ? rows : new TableRows(relation, types);
  }

  private Table table(int oid) {
    Table table = tables.get(oid);
    if (table == null) {
      throw MessageCursor.malformed("changes a table that was not described");
    }
    return table;
  }
}
