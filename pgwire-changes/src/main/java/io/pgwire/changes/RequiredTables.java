package io.pgwire.changes;

import static io.pgwire.changes.ServerConnection.literal;
import static io.pgwire.changes.ServerConnection.text;
import static java.util.stream.Collectors.joining;

import io.pgwire.PgException;
import io.pgwire.Row;
import io.pgwire.impl.observe.Log;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Notices that a required table has been replaced, or has left its publications, even for a moment.
 * The stream shows no sign of either. This reads only catalogs, so a migration's locks never hold
 * it up. Any thread may use it.
 */
final class RequiredTables {
  private static final int FIRST_VERSION_WITH_SCHEMAS = 15;

  /**
   * One reason why a table is published.
   *
   * @param what the publication and what it sends, with the table or the schema that it lists
   * @param oid of the catalog's row, which is new if the table was dropped and added again
   * @param definition the row filter and column list, a change of which also makes a new row
   */
  private record Listing(String what, long oid, String definition) {
    boolean isContinuedBy(Listing later) {
      return what.equals(later.what) && (oid == later.oid || !definition.equals(later.definition));
    }
  }

  /** Its OID is zero if there is no such table. */
  private record Table(long oid, List<Listing> listings) {
    boolean isContinuedBy(Table later) {
      return oid == later.oid
          && listings.stream()
              .anyMatch(listing -> later.listings.stream().anyMatch(listing::isContinuedBy));
    }
  }

  private final StreamSpec spec;
  private final AtomicBoolean failing = new AtomicBoolean();
  private final Map<String, Table> seen = new ConcurrentHashMap<>();

  RequiredTables(StreamSpec spec) {
    this.spec = spec;
  }

  boolean isEmpty() {
    return spec.requiredTables().isEmpty();
  }

  /** Throws unless each table has been published ever since the last call. Returns this. */
  RequiredTables check(ServerConnection connection) {
    for (String name : spec.requiredTables()) {
      Table before = seen.get(name);
      Table now = find(connection, name);
      if (before != null && !before.isContinuedBy(now)) {
        String change =
            now.oid == 0
                ? "was dropped or renamed"
                : now.oid != before.oid
                    ? "was replaced by another table"
                    : "has left its publication, or is published differently";
        throw SlotLostException.rebuild(
            Objects.requireNonNullElse(spec.slot(), "(temporary)"),
            "may have missed changes of table %s, which %s".formatted(name, change),
            "To keep the slot, see that the table is published, backfill it, and open the stream again");

      } else if (!now.listings.isEmpty()) {
        seen.put(name, now);
      }
    }
    failing.set(false);
    return this;
  }

  /**
   * For a stream that is closing. The next one could not tell what has happened since the last
   * check.
   */
  void checkAtClose(Server server) {
    try {
      server.ask(this::check);
    } catch (SlotLostException unpublished) {
      Log.warn("a change stream has closed, and its " + unpublished.getMessage());
    } catch (PgException unanswered) {
      warnUnchecked(unanswered);
    }
  }

  /** Logs the first of a series of failures. */
  void warnUnchecked(PgException cause) {
    if (!failing.getAndSet(true)) {
      Log.warn(
          "a change stream cannot check that %s is still published: %s"
              .formatted(spec.requiredTables(), cause.getMessage()));
    }
  }

  private Table find(ServerConnection connection, String name) {
    String schemas =
        """
        union all
        select what || pnnspid, n.oid, '' from publications p, pg_catalog.pg_publication_namespace n
        where pnpubid = p.oid and pnnspid in (select relnamespace from lineage)""";
    List<Row> rows =
        connection.query(
            """
            with wanted as (select coalesce(pg_catalog.to_regclass(%s)::oid, 0) as oid),
            lineage as (
              select oid, relnamespace, relkind, relpersistence from pg_catalog.pg_class
              where oid = any(array(select relid::oid from wanted, pg_catalog.pg_partition_ancestors(wanted.oid)) || (table wanted))),
            publications as (
              select oid, puballtables, concat(oid, pubinsert, pubupdate, pubdelete,
                (select j ->> 'pubviaroot' from lineage where relkind = 'p' limit 1)) as what
              from pg_catalog.pg_publication p, pg_catalog.to_jsonb(p) j
              where pubname in (%s) and not exists (select from lineage where relpersistence <> 'p'))
            select wanted.oid, listing.* from wanted left join (
              select what, oid, '' from publications where puballtables
              union all
              select what || prrelid, r.oid, concat(j ->> 'prqual', j ->> 'prattrs')
              from publications p, pg_catalog.pg_publication_rel r, pg_catalog.to_jsonb(r) j
              where prpubid = p.oid and prrelid in (select oid from lineage)
              %s) listing on true"""
                .formatted(
                    literal(name),
                    spec.publications().stream()
                        .map(ServerConnection::literal)
                        .collect(joining(", ")),
                    connection.majorVersion() >= FIRST_VERSION_WITH_SCHEMAS ? schemas : ""));
    return new Table(
        rows.getFirst().getLong(0),
        rows.stream()
            .filter(row -> row.get(1) != null)
            .map(row -> new Listing(text(row, 1), row.getLong(2), text(row, 3)))
            .toList());
  }
}
