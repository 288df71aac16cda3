package io.pgwire.changes;

import static io.pgwire.changes.ServerConnection.literal;

import io.pgwire.Pg;
import io.pgwire.PgException;
import io.pgwire.Row;
import io.pgwire.SqlState;
import io.pgwire.changes.StreamSpec.Flag;
import io.pgwire.impl.observe.Log;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Finds what is wrong with a server's set-up before it can cost a change, and names the cure. */
final class ServerChecks {
  private static final int OLDEST_VERSION = 12;
  private static final int FIRST_VERSION_WITH_FAILOVER = 17;

  /** From here on, a slot switches logical decoding on by itself under wal_level=replica. */
  private static final int FIRST_VERSION_DECODING_ON_DEMAND = 19;

  private static final Pattern STANDBY_NAME = Pattern.compile("\"((?:[^\"]|\"\")+)\"|[^\\s,()]+");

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

  static void requireFitFor(StreamSpec spec, ServerConnection connection) {
    if (spec.has(Flag.FAILOVER) && connection.majorVersion() < FIRST_VERSION_WITH_FAILOVER) {
      throw new PgException("0A000", "failover() needs PostgreSQL 17 or later; remove it");
    }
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
  }

  /** A server takes a stream for a standby like any other, if the name fits. */
  static void warnIfSynchronousStandby(ServerConnection connection) {
    String names = connection.strings("show synchronous_standby_names").getFirst();
    String own = connection.backend().parameters().getOrDefault("application_name", "");
    Matcher name = STANDBY_NAME.matcher(names);
    while (name.find()) {
      String listed = name.group(1) == null ? name.group() : name.group(1).replace("\"\"", "\"");
      if (listed.equals("*") || listed.equalsIgnoreCase(own)) {
        Log.warn(
            "synchronous_standby_names is '%s', so the server may take this change stream for its synchronous standby: commits would wait for acknowledge(), and not for a real standby; list your standbys by name"
                .formatted(names));
        return;
      }
    }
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
                  : "")
              + ". A slot that exists has missed its changes until then");
    }
  }
}
