package io.pgwire.changes;

import static java.util.Objects.requireNonNull;

import io.pgwire.Row;
import io.pgwire.impl.cache.BoundedMap;
import io.pgwire.impl.protocol.Field;
import io.pgwire.impl.row.RowLayout;
import io.pgwire.impl.row.RowReader;
import io.pgwire.impl.row.UnsentColumns;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Makes the rows and keys of one {@link Relation} from its tuples. Only the receiver uses it. */
final class TableRows {
  /**
   * Each set of unsent columns has a layout, with its own record readers. Few tables have more than
   * a handful.
   */
  private static final int MAX_PARTIAL_LAYOUTS = 256;

  private final Relation relation;
  private final RowLayout layout;
  private final boolean holdsComposite;
  private final Projection whole;
  private final Projection key;

  TableRows(Relation relation, ColumnTypes types) {
    this.relation = relation;
    this.layout = types.layout(relation.columns());
    this.holdsComposite = layout.fields().stream().anyMatch(types::holdsComposite);
    this.whole = new Projection(columns(i -> true));
    this.key =
        new Projection(columns(i -> relation.key().contains(relation.columns().get(i).name())));
  }

  private int[] columns(IntPredicate wanted) {
    return IntStream.range(0, relation.columns().size()).filter(wanted).toArray();
  }

  RowLayout layout() {
    return layout;
  }

  boolean holdsComposite() {
    return holdsComposite;
  }

  Tuple readTuple(MessageCursor in) {
    return new Tuple(in, relation.columns().size());
  }

  Insert insert(Tuple row) {
    return new Insert(relation.table(), whole.of(row), whole.unsent(row));
  }

  /** {@code old} is null if the key has not changed. */
  Update update(@Nullable Tuple old, Tuple row) {
    if (old != null) {
      row.completeFrom(old);
    }
    return new Update(
        relation.table(), key.of(old == null ? row : old), whole.of(row), whole.unsent(row));
  }

  Delete delete(Tuple old) {
    return new Delete(relation.table(), key.of(old));
  }

  /** Some of the table's columns, as a row. */
  private final class Projection {
    private final int[] columns;
    private final BoundedMap<Set<String>, RowReader<Row>> partial =
        new BoundedMap<>(MAX_PARTIAL_LAYOUTS);
    private final RowReader<Row> complete;

    Projection(int[] columns) {
      this.columns = columns;
      this.complete = reader(Set.of());
    }

    Row of(Tuple tuple) {
      Set<String> unsent = unsent(tuple);

      RowReader<Row> reader =
          unsent.isEmpty() ? complete : partial.get(unsent, () -> reader(unsent));
      return requireNonNull(reader.read(tuple.toDataRow(columns), 0));
    }

    Set<String> unsent(Tuple tuple) {
      Set<String> names = null;
      for (int column : columns) {
        if (!tuple.isSent(column)) {
          names = names == null ? new LinkedHashSet<>() : names;
          names.add(relation.columns().get(column).name());
        }
      }
      return names == null ? Set.of() : Collections.unmodifiableSet(names);
    }

    private RowReader<Row> reader(Set<String> unsent) {
      List<Field> fields = Arrays.stream(columns).mapToObj(layout.fields()::get).toList();
      List<String> withheld =
          layout.fields().stream()
              .filter(field -> unsent.contains(field.name()) || !fields.contains(field))
              .map(Field::name)
              .toList();
      String reason =
          columns.length < layout.fields().size()
              ? "the server sends only the key of an old row"
              : "the server leaves out a large value that an update has not changed; check unsentColumns()";
      String cure =
          ". Later changes have every value once "
              + relation.table()
              + " and any partitions of it have REPLICA IDENTITY FULL";
      return RowLayout.of(fields, layout.types(), ServerConnection.TEXT_FORMS)
          .without(new UnsentColumns(withheld, reason + cure))
          .reader(Row.class);
    }
  }
}
