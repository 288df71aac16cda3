package io.pgwire;

import java.util.stream.Stream;

/**
 * A COPY of Java values into a table. It is immutable, and may be run any number of times.
 *
 * <pre>{@code
 * long count = db.copyInto("users").from(users);
 * db.copyInto("users").columns("id", "name").from(List.of(List.of(1, "Ada")));
 * }</pre>
 */
public interface TableCopy {
  /**
   * Returns a copy that fills these columns, in this order, from the values of each row. The others
   * get their defaults.
   *
   * @param names as the catalog has them, without quotes
   */
  TableCopy columns(String... names);

  /**
   * Copies rows, atomically. They are read as they are sent, so any number needs little memory, and
   * just once unless they are a Collection. The copy has its connection to itself meanwhile.
   *
   * <p>Without {@link #columns}, the components of a record go to the columns of the same name
   * ({@code createdAt} to {@code created_at}), and other columns get their defaults; a component
   * for a generated column is left out. A {@code List} or an {@code Object[]} has a value for each
   * column that is not generated, in the table's order.
   *
   * @param rows records of one class, or Lists and Object arrays, with values as for {@link
   *     Queryable#sql}
   * @return the number of rows copied
   */
  long from(Iterable<?> rows);

  /** Copies the rows of a stream, as {@link #from(Iterable)} does. The stream is not closed. */
  long from(Stream<?> rows);
}
