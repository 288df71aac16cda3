package io.pgwire.impl.bulk;

import io.pgwire.impl.sql.Sql;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Where a typed COPY goes.
 *
 * @param columns empty if the rows decide them
 */
public record CopyTable(@Nullable String schema, String table, List<String> columns) {
  public String quotedName() {
    return (schema == null ? "" : Sql.quote(schema) + ".") + Sql.quote(table);
  }
}
