package io.pgwire;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Something that runs SQL: a connection, a pool or a transaction. Every method is safe to call from
 * many threads at once and throws {@link PgException} when it fails.
 */
public interface Queryable {
  /**
   * Describes one statement with parameters {@code $1}, {@code $2} and so on. Nothing is sent until
   * a method such as {@link Query#list()} or {@link Query#execute()} runs the query.
   *
   * <p>The server decides the type of each parameter. A lone typed array, such as a {@code
   * String[]}, is one array parameter, and a lone {@code null} is one NULL.
   */
  Query<Row> sql(String sql, @Nullable Object @Nullable ... arguments);

  /**
   * Runs any number of statements, without parameters, and returns the result of each. They are one
   * transaction unless the script has its own {@code BEGIN} and {@code COMMIT}; it must end each
   * transaction that it begins. A script with no statement gives an empty list.
   */
  List<Result<Row>> script(String sql);

  /**
   * Runs one statement once for each row of parameters, atomically. Rows are read as they are sent,
   * so a batch of any size needs little memory. The batch has its connection to itself meanwhile.
   *
   * @param rows each a record, a {@code List} or an {@code Object[]} with one value per parameter
   * @return the total number of rows that the statements affected
   * @throws PgServerException whose {@link PgServerException#entry() entry} is the row that failed
   */
  long batch(String sql, Iterable<?> rows);

  /** Starts a group of different statements that run atomically, in one round trip. */
  Pipeline pipeline();

  /** Sends a notification. In a transaction, listeners get it when the transaction commits. */
  void publish(String channel, String payload);
}
