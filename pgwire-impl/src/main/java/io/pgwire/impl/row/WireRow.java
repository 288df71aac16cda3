package io.pgwire.impl.row;

import io.pgwire.Column;
import io.pgwire.PgException;
import io.pgwire.Row;
import java.util.List;
import java.util.StringJoiner;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/** A row that keeps the server's bytes, and decodes a value each time that it is asked for. */
final class WireRow implements Row {
  /** Up to this many columns, stepping over the earlier values is cheaper than an index. */
  private static final int NARROW = 16;

  private final RowLayout layout;
  private final byte[] data;
  private final int first;
  private final int @Nullable [] starts;

  WireRow(RowLayout layout, byte[] data, int first) {
    this.layout = layout;
    this.data = data;
    this.first = first;
    int count = layout.columns().size();
    this.starts = count <= NARROW ? null : starts(data, first, count);
  }

  @Override
  public List<Column> columns() {
    return layout.columns();
  }

  @Override
  public @Nullable Object get(int column) {
    return get(column, Object.class);
  }

  @Override
  public @Nullable Object get(String column) {
    return get(layout.indexOf(column));
  }

  @Override
  @SuppressWarnings("unchecked") // Class.cast would refuse the box of a primitive class
  public <T> @Nullable T get(int column, Class<T> type) {
    return (T) layout.column(column).reader(type).read(start(column), data);
  }

  @Override
  public <T> @Nullable T get(String column, Class<T> type) {
    return get(layout.indexOf(column), type);
  }

  @Override
  public boolean getBoolean(int column) {
    return Boolean.TRUE.equals(get(column, boolean.class));
  }

  @Override
  public boolean getBoolean(String column) {
    return getBoolean(layout.indexOf(column));
  }

  @Override
  public int getInt(int column) {
    return (int) layout.column(column).reader(int.class).readLong(start(column), data);
  }

  @Override
  public int getInt(String column) {
    return getInt(layout.indexOf(column));
  }

  @Override
  public long getLong(int column) {
    return layout.column(column).reader(long.class).readLong(start(column), data);
  }

  @Override
  public long getLong(String column) {
    return getLong(layout.indexOf(column));
  }

  @Override
  public double getDouble(int column) {
    return layout.column(column).reader(double.class).readDouble(start(column), data);
  }

  @Override
  public double getDouble(String column) {
    return getDouble(layout.indexOf(column));
  }

  @Override
  @SuppressWarnings("NullAway") // a scalar that is NULL is null whatever R says
  public <R extends @Nullable Object> R as(Class<@NonNull R> type) {
    return layout.readerAfterRun(type).read(data, first - 2);
  }

  @Override
  public String toString() {
    StringJoiner text = new StringJoiner(", ", "Row[", "]");
    for (int i = 0; i < columns().size(); i++) {
      text.add(columns().get(i).name() + "=" + show(i));
    }
    return text.toString();
  }

  private @Nullable String show(int column) {
    try {
      return get(column, String.class);
    } catch (PgException e) {
      return "<unreadable>";
    }
  }

  private int start(int column) {
    return starts == null ? ColumnReader.skip(column, first, data) : starts[column];
  }

  private static int[] starts(byte[] data, int first, int count) {
    int[] starts = new int[count];
    starts[0] = first;
    for (int i = 1; i < count; i++) {
      starts[i] = ColumnReader.skip(1, starts[i - 1], data);
    }
    return starts;
  }
}
