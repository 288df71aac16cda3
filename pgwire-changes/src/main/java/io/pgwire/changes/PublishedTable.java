package io.pgwire.changes;

import static io.pgwire.changes.ServerConnection.text;
import static java.util.stream.Collectors.joining;

import io.pgwire.PgException;
import io.pgwire.Row;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * A table whose changes the stream has, with the columns and rows that its publications let
 * through.
 *
 * @param columns as a select list
 * @param filter an SQL condition
 */
record PublishedTable(
    long oid,
    TableName name,
    boolean partitioned,
    String columns,
    String filter,
    long estimatedRows) {
  private static final int FIRST_VERSION_WITH_FILTERS = 15;
  private static final int FIRST_VERSION_WITH_GENERATED_COLUMNS = 18;

  /**
   * Returns a query of pg_publication_tables with each table's OID. A partition is left out if its
   * changes come under an ancestor's name.
   */
  static String query(StreamSpec spec) {
    return """
        with listed as (
          select c.oid, c.relkind, t.* from pg_catalog.pg_publication_tables t
          join pg_catalog.pg_namespace n on n.nspname = t.schemaname
          join pg_catalog.pg_class c on c.relnamespace = n.oid and c.relname = t.tablename
          where t.pubname in (%s))
        select * from listed where not exists (
          select from pg_catalog.pg_partition_ancestors(listed.oid) a
          where a.relid <> listed.oid and a.relid in (select oid from listed where relkind = 'p'))"""
        .formatted(
            spec.publications().stream().map(ServerConnection::literal).collect(joining(", ")));
  }

  /** As in the stream, a row passes if any of a table's publications lets it. */
  static List<PublishedTable> list(ServerConnection connection, StreamSpec spec) {
    boolean filters = connection.majorVersion() >= FIRST_VERSION_WITH_FILTERS;
    String sql =
        """
        select p.oid, schemaname, tablename, relkind = 'p',
          (select string_agg(quote_ident(attname), ', ' order by attnum) from pg_catalog.pg_attribute
            where attrelid = p.oid and attnum > 0 and not attisdropped and %s and %s),
          %s,
          (select coalesce(sum(greatest(reltuples, 0)), 0)::int8 from pg_catalog.pg_class where relkind = 'r'
           and oid = any(array(select relid::oid from pg_catalog.pg_partition_tree(p.oid)) || p.oid))
        from (%s) p order by schemaname, tablename"""
            .formatted(
                filters ? "attname = any(attnames)" : "true",
                connection.majorVersion() >= FIRST_VERSION_WITH_GENERATED_COLUMNS
                    ? "true"
                    : "attgenerated = ''",
                filters ? "coalesce(rowfilter, 'true')" : "'true'",
                query(spec));
    Map<Long, PublishedTable> tables = new LinkedHashMap<>();
    for (Row row : connection.query(sql)) {
      TableName name = new TableName(text(row, 1), text(row, 2));
      var table =
          new PublishedTable(
              row.getLong(0),
              name,
              row.getBoolean(3),
              text(row, 4),
              "(" + text(row, 5) + ")",
              row.getLong(6));
      tables.merge(table.oid, table, PublishedTable::or);
    }
    return List.copyOf(tables.values());
  }

  private PublishedTable or(PublishedTable other) {
    if (!columns.equals(other.columns)) {
      throw new PgException(
          "0A000",
          "the publications have different column lists for " + name + "; give them the same");
    }
    return new PublishedTable(
        oid, name, partitioned, columns, filter + " or " + other.filter, estimatedRows);
  }

  /** A table that inherits is published by itself, but a partition is read through its root. */
  String select() {
    return "select %s from %s%s".formatted(columns, partitioned ? "" : "only ", name.quoted());
  }
}
