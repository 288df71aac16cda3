package io.pgwire;

import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/**
 * What one statement of a script or a pipeline gave.
 *
 * @param <T> what each row becomes
 */
public interface Result<T extends @Nullable Object> {
  /** Returns the same result with its rows read as {@link Query#as} reads them. */
  <R extends @Nullable Object> Result<R> as(Class<@NonNull R> type);

  /** Returns all rows, as an unmodifiable list. */
  List<T> list();

  /** Returns the only row, like {@link Query#one()}. */
  T one();

  /** Returns the only row, if any, like {@link Query#optional()}. */
  Optional<@NonNull T> optional();

  /** Returns the number of rows that the statement affected or returned. */
  long count();

  /** Returns the server's name for the command, such as {@code INSERT} or {@code CREATE TABLE}. */
  String command();

  /** Returns the columns, even if there is no row. */
  List<Column> columns();
}
