package io.pgwire.bench.compare;

import static io.pgwire.bench.compare.R2dbcClient.column;

import io.pgwire.PgClient;
import io.r2dbc.postgresql.api.PostgresqlConnection;
import io.vertx.core.Future;
import io.vertx.sqlclient.SqlClient;
import io.vertx.sqlclient.Tuple;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import reactor.core.publisher.Mono;

/**
 * Keeps a backend busy, once in so many runs of one statement. The function claims to be stable, so
 * that only its times give it away.
 */
record Sleep(int millis, int onceIn) implements Work<Integer> {
  static final String SET_UP =
      "create function "
          + SCHEMA
          + ".search(n int, millis int) returns int stable language plpgsql as"
          + " $$ begin perform pg_sleep(millis / 1000.0); return n; end $$";

  private static final String SELECT = "select " + SCHEMA + ".search";

  private int millis(int n) {
    return n % onceIn == 0 ? millis : 0;
  }

  @Override
  public Integer pgwire(PgClient db, int n) {
    return db.sql(SELECT + "($1, $2)", n, millis(n)).as(Integer.class).one();
  }

  @Override
  public Integer jdbc(Connection db, int n) throws SQLException {
    try (PreparedStatement statement = db.prepareStatement(SELECT + "(?, ?)")) {
      statement.setInt(1, n);
      statement.setInt(2, millis(n));
      try (ResultSet rows = statement.executeQuery()) {
        rows.next();
        return rows.getInt(1);
      }
    }
  }

  @Override
  public Future<Integer> vertx(SqlClient db, int n) {
    return db.preparedQuery(SELECT + "($1, $2)")
        .execute(Tuple.of(n, millis(n)))
        .map(rows -> rows.iterator().next().getInteger(0));
  }

  @Override
  public Mono<Integer> r2dbc(PostgresqlConnection db, int n) {
    return R2dbcClient.rows(
            db.createStatement(SELECT + "($1, $2)").bind(0, n).bind(1, millis(n)),
            row -> column(row, 0, Integer.class))
        .single();
  }

  @Override
  public boolean isRight(int n, Integer result) {
    return result == n;
  }
}
