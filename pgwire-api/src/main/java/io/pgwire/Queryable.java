package io.pgwire;

import java.io.InputStream;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/**
 * Something that runs SQL: a connection, a pool or a transaction. Every method is safe to call from
 * many threads at once and throws {@link PgException} when it fails.
 */
public interface Queryable {
  /**
   * Describes one statement. Nothing is sent until a method such as {@link Query#list()} or {@link
   * Query#execute()} runs the query.
   *
   * <p>Parameters are either {@code $1}, {@code $2} and so on, with an argument for each, or names
   * such as {@code :shipCity}, with one record or {@code Map} that has them all.
   *
   * <p>An argument means what a literal of its class would mean. A lone typed array, such as a
   * {@code String[]}, is one array parameter, and a lone {@code null} is one NULL.
   *
   * @throws PgException if a name is missing, or names are mixed with {@code $1}
   */
  Query<Row> sql(String sql, @Nullable Object @Nullable ... arguments);

  /**
   * Runs any number of statements, without parameters, and returns the result of each. They are one
   * transaction unless the script has its own {@code BEGIN} and {@code COMMIT}; it must end each
   * transaction that it begins. A script with no statement gives an empty list.
   *
   * @throws PgServerException whose {@link PgServerException#entry() entry} is the statement that
   *     failed
   */
  List<Result<Row>> script(String sql);

  /**
   * Runs one statement once for each row of parameters, atomically. Rows are read as they are sent,
   * so a batch of any size needs little memory. The batch has its connection to itself meanwhile.
   *
   * @param rows for parameters by name, each a record or a {@code Map}. For {@code $n}, each a
   *     {@code List}, an {@code Object[]} or a record, whose components then go <em>by
   *     position</em>.
   * @return the total number of rows that the statements affected
   * @throws PgServerException whose {@link PgServerException#entry() entry} is the row that failed
   */
  long batch(String sql, Iterable<?> rows);

  /**
   * Returns a view of this whose calls have their own timeout, in place of {@code query_timeout}.
   * For a batch, a stream or a COPY it limits each wait for the server.
   *
   * {@snippet :
   * db.withTimeout(Duration.ofMinutes(10)).script(migration);
   * }
   *
   * @param timeout zero for no limit
   */
  default Queryable withTimeout(Duration timeout) {
    throw new UnsupportedOperationException(getClass().getName() + " has no timeouts");
  }

  /** Starts a group of different statements that run atomically, in one round trip. */
  Pipeline pipeline();

  /** Sends a notification. In a transaction, listeners get it when the transaction commits. */
  void publish(String channel, String payload);

  /**
   * Runs a {@code COPY ... FROM STDIN} on the bytes of {@code source}, in the format that the
   * statement names. If the server or the source fails, nothing is copied. The source is not
   * closed.
   *
   * @return the number of rows copied
   */
  long copyIn(String sql, InputStream source);

  /**
   * Runs a {@code COPY ... TO STDOUT} and returns its bytes as they arrive. The stream has its
   * connection to itself until it ends or is closed, which it may be at any point. Reading throws
   * {@link PgException} if the copy fails, so its end means success.
   */
  InputStream copyOut(String sql);

  /**
   * Describes a COPY of Java values into a table on the search path. Nothing is sent until {@link
   * TableCopy#from(Iterable)} runs it.
   *
   * @param table the name as the catalog has it, without quotes or a schema
   */
  TableCopy copyInto(String table);

  /** Like {@link #copyInto(String)}, for a table in the given schema. */
  TableCopy copyInto(String schema, String table);

  /**
   * Runs a query through COPY and returns its rows as they arrive, mapped as by {@link Query#as}.
   * The stream has its connection to itself until it ends or is closed, so close it.
   *
   * @param query a statement that returns rows and has no parameters, without the word COPY
   */
  <T extends @Nullable Object> Stream<T> copyOutOf(String query, Class<@NonNull T> type);

  /**
   * Calls a function with the protocol's FunctionCall message, as libpq does for large objects.
   * {@link #sql} can call any function too, and is the better choice for most.
   *
   * @param function a signature such as {@code lo_open(oid, int4)}, a name that is not overloaded,
   *     or an OID in digits
   * @return the result, or null for NULL and for {@code void}
   */
  <T> @Nullable T call(
      String function, Class<T> resultType, @Nullable Object @Nullable ... arguments);
}
