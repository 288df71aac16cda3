package io.pgwire.impl.cache;

import io.pgwire.impl.protocol.Field;
import io.pgwire.impl.row.RowLayout;
import io.pgwire.impl.row.RowReader;
import io.pgwire.impl.types.TypeCatalog;
import java.util.List;

/**
 * The readers of records that a pool's statements share. The JVM generates a class for each reader
 * and compiles it apart, so one for each statement on each connection would seldom get warm.
 */
public final class RecordReaders {
  private static final int MAX_COUNT = 1024;

  /** All that a reader is made from, where {@code types} is what its codecs depend on. */
  private record Shape(List<Field> columns, Object types, Class<?> record) {}

  private final BoundedMap<Shape, RowReader<?>> readers = new BoundedMap<>(MAX_COUNT);

  /** Returns a statement's layout. It shares nothing if a codec belongs to this one catalog. */
  RowLayout layoutOf(List<Field> described, TypeCatalog catalog) {
    Object types = catalog.identityFor(DescribedStatement.typesOf(described));
    return types.equals(catalog)
        ? RowLayout.choose(described, catalog)
        : RowLayout.choose(
            described,
            catalog,
            (record, build) -> readers.get(new Shape(described, types, record), build));
  }

  void clear() {
    readers.clear();
  }
}
