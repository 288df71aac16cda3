package io.pgwire.bench.compare;

import io.pgwire.PgClient;
import io.vertx.core.Future;
import io.vertx.sqlclient.SqlClient;
import java.sql.Connection;
import java.sql.SQLException;

/**
 * One operation, written for each client with the same SQL and the same objects as its result. The
 * argument {@code n} is any number from 0 up, from which the operation derives its input.
 */
interface Work<T> {
  /** The schema that holds the benchmark's tables while it runs. */
  String SCHEMA = "pgwire_bench";

  /** Returns a script that creates and fills the tables. */
  String setUp();

  T pgwire(PgClient db, int n);

  T jdbc(Connection db, int n) throws SQLException;

  Future<T> vertx(SqlClient db, int n);

  /** Checks a result. It runs for every operation, so it is quick and allocates nothing. */
  boolean isRight(int n, T result);
}
