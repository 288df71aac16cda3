package io.pgwire.impl.cache;

import io.pgwire.impl.protocol.Field;
import io.pgwire.impl.row.CopyEncoder;
import io.pgwire.impl.sql.NameContext;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What earlier typed COPY calls have worked out, for as long as the tables stay as they were. */
public final class CopyPlans {
  private static final int MAX_COUNT = 256;

  /** A table as the server has just described it. */
  public record Table(String quotedName, NameContext context, List<Field> fields) {}

  /** All that an encoder is made from, where {@code types} is what its codecs depend on. */
  public record Shape(
      Table table,
      Set<String> generated,
      List<String> columns,
      @Nullable Class<?> row,
      Object types) {}

  /** If a column becomes generated after all, the server refuses the COPY. */
  private final BoundedMap<Table, Boolean> withoutGeneratedColumns = new BoundedMap<>(MAX_COUNT);

  /** Making an encoder's method handles, and warming them up, costs more than a small COPY. */
  private final BoundedMap<Shape, CopyEncoder> encoders = new BoundedMap<>(MAX_COUNT);

  /** Asks the server, unless the COPY can be repeated and the table had none the last time. */
  public Set<String> generatedColumns(Table table, boolean repeatable, Supplier<Set<String>> ask) {
    if (repeatable && withoutGeneratedColumns.get(table) != null) {
      return Set.of();
    }
    Set<String> generated = ask.get();
    if (generated.isEmpty()) {
      withoutGeneratedColumns.put(table, true);
    } else {
      withoutGeneratedColumns.remove(table);
    }
    return generated;
  }

  public CopyEncoder encoder(Shape shape, Supplier<CopyEncoder> make) {
    return encoders.get(shape, make);
  }

  void clear() {
    withoutGeneratedColumns.clear();
    encoders.clear();
  }
}
