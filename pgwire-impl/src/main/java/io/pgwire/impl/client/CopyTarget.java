package io.pgwire.impl.client;

import io.pgwire.PgException;
import io.pgwire.TableCopy;
import io.pgwire.impl.sql.Sql;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Where a typed COPY goes. No columns means that the rows decide them. */
record CopyTarget(Source source, @Nullable String schema, String table, List<String> columns)
    implements TableCopy {
  @Override
  public TableCopy columns(String... names) {
    if (names.length == 0) {
      throw new PgException("22023", "columns() needs at least one name");
    }
    return new CopyTarget(source, schema, table, List.of(names));
  }

  @Override
  public long from(Iterable<?> rows) {
    Objects.requireNonNull(rows, "rows");
    return source.upload(
        "a COPY",
        label(),
        rows instanceof Collection,
        session -> CopyInRows.run(session, this, rows::forEach, rows instanceof Collection));
  }

  @Override
  public long from(Stream<?> rows) {
    Objects.requireNonNull(rows, "rows");
    return source.upload(
        "a COPY",
        label(),
        false,
        session -> CopyInRows.run(session, this, rows.sequential()::forEachOrdered, false));
  }

  private String label() {
    return "COPY " + quotedName() + " FROM STDIN";
  }

  String quotedName() {
    return (schema == null ? "" : Sql.quote(schema) + ".") + Sql.quote(table);
  }
}
