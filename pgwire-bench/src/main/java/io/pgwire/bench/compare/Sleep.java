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

/** Keeps a backend busy for 50 ms, with a statement of its own. */
record Sleep() implements Work<Integer> {
  private static final String SQL = "select %s::int from pg_sleep(0.05)";
  private static final String NUMBERED = SQL.formatted("$1");
  private static final String JDBC = SQL.formatted("?");

  @Override
  public Integer pgwire(PgClient db, int n) {
    return db.sql(NUMBERED, n).as(Integer.class).one();
  }

  @Override
  public Integer jdbc(Connection db, int n) throws SQLException {
    try (PreparedStatement statement = db.prepareStatement(JDBC)) {
      statement.setInt(1, n);
      try (ResultSet rows = statement.executeQuery()) {
        rows.next();
        return rows.getInt(1);
      }
    }
  }

  @Override
  public Future<Integer> vertx(SqlClient db, int n) {
    return db.preparedQuery(NUMBERED)
        .execute(Tuple.of(n))
        .map(rows -> rows.iterator().next().getInteger(0));
  }

  @Override
  public Mono<Integer> r2dbc(PostgresqlConnection db, int n) {
    return R2dbcClient.rows(
            db.createStatement(NUMBERED).bind(0, n), row -> column(row, 0, Integer.class))
        .single();
  }

  @Override
  public boolean isRight(int n, Integer result) {
    return result == n;
  }
}
