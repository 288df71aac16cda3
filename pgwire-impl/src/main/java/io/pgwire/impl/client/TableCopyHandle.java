package io.pgwire.impl.client;

import io.pgwire.PgException;
import io.pgwire.TableCopy;
import io.pgwire.impl.bulk.CopyInRows;
import io.pgwire.impl.bulk.CopyTable;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What {@code copyInto} returns. */
record TableCopyHandle(AbstractQueryable queryable, CopyTable target) implements TableCopy {
  @Override
  public TableCopy columns(String... names) {
    if (names.length == 0) {
      throw new PgException("22023", "columns() needs at least one name");
    }
    return new TableCopyHandle(
        queryable, new CopyTable(target.schema(), target.table(), List.of(names)));
  }

  @Override
  public long from(Iterable<?> rows) {
    Objects.requireNonNull(rows, "rows");
    return copy(rows::forEach, rows instanceof Collection);
  }

  @Override
  public long from(Stream<?> rows) {
    Objects.requireNonNull(rows, "rows");
    return copy(rows.sequential()::forEachOrdered, false);
  }

  private long copy(Consumer<Consumer<@Nullable Object>> rows, boolean rereadable) {
    String sql = "COPY " + target.quotedName() + " FROM STDIN";
    return queryable.upload(
        "a COPY", sql, rereadable, access -> CopyInRows.run(access, target, rows, rereadable));
  }
}
