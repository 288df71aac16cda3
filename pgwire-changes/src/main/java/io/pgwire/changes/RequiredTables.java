package io.pgwire.changes;

import static io.pgwire.changes.ServerConnection.literal;
import static io.pgwire.changes.ServerConnection.text;
import static java.util.stream.Collectors.joining;

import io.pgwire.Row;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;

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
   * @param what the publication, with the table or the schema that it lists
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
  private final Map<String, Table> seen = new ConcurrentHashMap<>();

  RequiredTables(StreamSpec spec) {
    this.spec = spec;
  }

  boolean isEmpty() {
    return spec.requiredTables().isEmpty();
  }

  /** Forgets what it has seen, for a stream that has not opened. */
  void forget() {
    seen.clear();
  }

  /** Throws unless each table has been published ever since the last call. */
  void check(ServerConnection connection) {
    for (String name : spec.requiredTables()) {
      Table before = seen.get(name);
      Table now = find(connection, name);
      if (before != null && !before.isContinuedBy(now)) {
        String change =
            now.oid == 0
                ? "was dropped or renamed"
                : now.oid != before.oid
                    ? "was replaced by another table"
                    : "has left its publication";
        throw SlotLostException.rebuild(
            Objects.requireNonNullElse(spec.slot(), "(temporary)"),
            "has missed the changes of %s since that %s. Publish the table again. If you can backfill it, do that and keep the slot"
                .formatted(name, change));
      } else if (!now.listings.isEmpty()) {
        seen.put(name, now);
      }
    }
  }

  private Table find(ServerConnection connection, String name) {
    String schemas =
        """
        union all
        select concat(pnpubid, ' ', pnnspid), oid, '' from pg_catalog.pg_publication_namespace
        where pnpubid in (select oid from publications) and pnnspid in (select relnamespace from lineage)""";
    List<Row> rows =
        connection.query(
            """
            with wanted as (select coalesce(pg_catalog.to_regclass(%s)::oid, 0) as oid),
            lineage as (
              select oid, relnamespace from pg_catalog.pg_class
              where oid = any(array(select relid::oid from wanted, pg_catalog.pg_partition_ancestors(wanted.oid)) || (table wanted))),
            publications as (select oid, puballtables from pg_catalog.pg_publication where pubname in (%s))
            select wanted.oid, listing.* from wanted left join (
              select oid::text, oid, '' from publications where puballtables
              union all
              select concat(prpubid, ' ', prrelid), r.oid, concat(j ->> 'prqual', j ->> 'prattrs')
              from pg_catalog.pg_publication_rel r, pg_catalog.to_jsonb(r) j
              where prpubid in (select oid from publications) and prrelid in (select oid from lineage)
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
