package io.pgwire.bench.compare;

import io.pgwire.PgClient;
import io.r2dbc.postgresql.api.PostgresqlConnection;
import io.vertx.core.Future;
import io.vertx.sqlclient.SqlClient;
import java.sql.Connection;
import java.sql.SQLException;
import reactor.core.publisher.Mono;

/**
 * One operation, written for each client that runs it, with the same SQL and the same objects as
 * its result. The argument {@code n} is any number from 0 up, from which the operation derives its
 * input.
 */
interface Work<T> {
  /** The schema that holds the benchmark's tables while it runs. */
  String SCHEMA = "pgwire_bench";

  T pgwire(PgClient db, int n);

  T jdbc(Connection db, int n) throws SQLException;

  default Future<T> vertx(SqlClient db, int n) {
    throw new UnsupportedOperationException(this + " is not written for Vert.x");
  }

  default Mono<T> r2dbc(PostgresqlConnection db, int n) {
    throw new UnsupportedOperationException(this + " is not written for r2dbc");
  }

  /** Checks a result. It runs for every operation, so it costs next to nothing. */
  boolean isRight(int n, T result);

  /** Returns how many of its workload's units, such as rows, one call handles. */
  default int units() {
    return 1;
  }

  /** Returns a query that is true if so many calls have left the right data behind. */
  default String audit(long calls) {
    return "select true";
  }
}
