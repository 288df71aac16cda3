package io.pgwire.changes;

import static io.pgwire.changes.ServerConnection.literal;

import io.pgwire.Pg;
import io.pgwire.PgException;
import io.pgwire.Row;
import io.pgwire.SqlState;
import java.util.List;

/** Finds what is wrong with a server's set-up before it can cost a change, and names the cure. */
final class ServerChecks {
  private static final int OLDEST_VERSION = 12;

  /** From here on, a slot switches logical decoding on by itself under wal_level=replica. */
  private static final int FIRST_VERSION_DECODING_ON_DEMAND = 19;

  private ServerChecks() {}

  /** Returns the server's wal_level. */
  static String requireLogicalDecoding(ServerConnection connection) {
    if (connection.majorVersion() < OLDEST_VERSION) {
      throw new PgException(
          "0A000",
          "change streams need PostgreSQL 12 or later, but the server has "
              + connection.backend().parameters().get("server_version"));
    }
    String level = connection.strings("show wal_level").getFirst();
    if (!level.equals("logical")
        && !(level.equals("replica")
            && connection.majorVersion() >= FIRST_VERSION_DECODING_ON_DEMAND)) {
      throw new PgException(
          "55000",
          "the server has wal_level=%s; run ALTER SYSTEM SET wal_level = logical, and restart it"
              .formatted(level));
    }
    return level;
  }

  static void requirePublications(ServerConnection connection, StreamSpec spec) {
    List<String> existing =
        connection.strings("select pubname from pg_catalog.pg_publication order by 1");
    for (String name : spec.publications()) {
      if (!existing.contains(name)) {
        throw new PgException(
            "42704",
            "there is no publication %1$s in this database, which has %2$s; run CREATE PUBLICATION %1$s FOR TABLE ..."
                .formatted(
                    Pg.identifier(name),
                    existing.isEmpty() ? "none" : String.join(", ", existing)));
      }
    }
    for (String table : spec.requiredTables()) {
      requirePublished(connection, spec, table);
    }
    requireWholeOldRows(connection, spec);
  }

  private static void requirePublished(ServerConnection connection, StreamSpec spec, String table) {
    List<Row> found =
        connection.query(
            """
        select oid in (select oid from (%s) published), relkind = 'p'
        from pg_catalog.pg_class where oid = pg_catalog.to_regclass(%s)"""
                .formatted(PublishedTable.query(spec), literal(table)));
    if (found.isEmpty()) {
      throw new PgException(
          SqlState.UNDEFINED_TABLE,
          "there is no table %s; give its name as in SQL, with its schema if need be"
              .formatted(table));
    } else if (!found.getFirst().getBoolean(0)) {
      String publication = Pg.identifier(spec.publications().getFirst());
      throw new PgException(
          "55000",
          "no changes would arrive under the name %1$s; it needs ALTER PUBLICATION %2$s ADD TABLE %1$s"
                  .formatted(table, publication)
              + (found.getFirst().getBoolean(1)
                  ? ", and since it is partitioned, SET (publish_via_partition_root = true)"
                  : ""));
    }
  }

  /** The server would present a partition's key as a whole old row, with NULL for all else. */
  private static void requireWholeOldRows(ServerConnection connection, StreamSpec spec) {
    List<String> partitions =
        connection.strings(
            """
        select leaf.oid::pg_catalog.regclass
        from (%s) published
        join pg_catalog.pg_class root on root.oid = published.oid
        cross join pg_catalog.pg_partition_tree(root.oid) tree
        join pg_catalog.pg_class leaf on leaf.oid = tree.relid
        where root.relkind = 'p' and root.relreplident = 'f' and leaf.relkind = 'r' and leaf.relreplident <> 'f'"""
                .formatted(PublishedTable.query(spec)));
    if (!partitions.isEmpty()) {
      throw new PgException(
          "55000",
          "old rows of the partition %1$s would have false NULLs, since only its parent has the identity FULL; run ALTER TABLE %1$s REPLICA IDENTITY FULL"
              .formatted(partitions.getFirst()));
    }
  }
}
