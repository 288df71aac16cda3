package io.pgwire;

import java.util.List;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/**
 * One row of a result. It is immutable and stays valid after its query ends. Columns are found by
 * index, from 0, or by name. A getter throws {@link PgException} for a missing or ambiguous column,
 * for a NULL read as a primitive, and for a value that the asked type cannot hold. Only a float is
 * rounded, to the nearest.
 */
public interface Row {
  /** Returns the columns, in order. */
  List<Column> columns();

  /** Returns a value as the default Java type of its column, or null for NULL. */
  @Nullable Object get(int column);

  /** Returns a value as the default Java type of its column, or null for NULL. */
  @Nullable Object get(String column);

  /** Returns a value as {@code type}, or null for NULL. */
  <T> @Nullable T get(int column, Class<T> type);

  /** Returns a value as {@code type}, or null for NULL. */
  <T> @Nullable T get(String column, Class<T> type);

  /** Returns a value as text, or null for NULL. Every type can be read so. */
  default @Nullable String getString(int column) {
    return get(column, String.class);
  }

  /** Returns a value as text, or null for NULL. Every type can be read so. */
  default @Nullable String getString(String column) {
    return get(column, String.class);
  }

  /** Returns a value as a {@code boolean}. */
  boolean getBoolean(int column);

  /** Returns a value as a {@code boolean}. */
  boolean getBoolean(String column);

  /** Returns a value as an {@code int}. */
  int getInt(int column);

  /** Returns a value as an {@code int}. */
  int getInt(String column);

  /** Returns a value as a {@code long}. */
  long getLong(int column);

  /** Returns a value as a {@code long}. */
  long getLong(String column);

  /** Returns a value as a {@code double}. */
  double getDouble(int column);

  /** Returns a value as a {@code double}. */
  double getDouble(String column);

  /**
   * Reads this row as {@link Query#as} would. A record takes only the columns that it names, so the
   * row of a join can fill several.
   */
  default <R extends @Nullable Object> R as(Class<@NonNull R> type) {
    throw new UnsupportedOperationException(getClass().getName() + " cannot be mapped");
  }
}
