package io.pgwire.bench.compare;

import static io.pgwire.bench.compare.R2dbcClient.column;

import io.pgwire.PgClient;
import io.pgwire.Queryable;
import io.r2dbc.postgresql.api.PostgresqlConnection;
import io.vertx.core.Future;
import io.vertx.sqlclient.Row;
import io.vertx.sqlclient.SqlClient;
import io.vertx.sqlclient.Tuple;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.stream.IntStream;
import reactor.core.publisher.Mono;

/** Reads one row by its primary key into a record. */
record PointSelect() implements Work<PointSelect.Item> {
  private static final int ROWS = 10_000;
  private static final String SELECT =
      "select id, name, stock from " + SCHEMA + ".item where id = ";
  private static final int STATEMENTS = 40;
  private static final List<String> NUMBERED = texts("$1");
  private static final List<String> JDBC = texts("?");
  private static final String[] NAMES =
      IntStream.range(0, ROWS).mapToObj(id -> "item " + id).toArray(String[]::new);

  static final String SET_UP =
      """
      create table %1$s.item (id int primary key, name text not null, stock bigint not null);
      insert into %1$s.item select n, 'item ' || n, 7 * n from generate_series(0, %2$s) n
      """
          .formatted(SCHEMA, ROWS - 1);

  record Item(int id, String name, long stock) {}

  @Override
  public Item pgwire(PgClient db, int n) {
    return read(db, n);
  }

  static Item read(Queryable db, int n) {
    return db.sql(SELECT + "$1", n % ROWS).as(Item.class).one();
  }

  @Override
  public Item jdbc(Connection db, int n) throws SQLException {
    return read(db, JDBC.getFirst(), n);
  }

  /** Reads with one of {@link #STATEMENTS} different texts. */
  static Item readVaried(Queryable db, int n) {
    return db.sql(NUMBERED.get(n / 10 % STATEMENTS), n % ROWS).as(Item.class).one();
  }

  static Item readVaried(Connection db, int n) throws SQLException {
    return read(db, JDBC.get(n / 10 % STATEMENTS), n);
  }

  private static List<String> texts(String parameter) {
    return IntStream.range(0, STATEMENTS)
        .mapToObj(i -> SELECT + parameter + (i == 0 ? "" : " and stock > -" + i))
        .toList();
  }

  private static Item read(Connection db, String sql, int n) throws SQLException {
    try (PreparedStatement statement = db.prepareStatement(sql)) {
      statement.setInt(1, n % ROWS);
      try (ResultSet rows = statement.executeQuery()) {
        rows.next();
        return new Item(rows.getInt(1), rows.getString(2), rows.getLong(3));
      }
    }
  }

  @Override
  public Future<Item> vertx(SqlClient db, int n) {
    return db.preparedQuery(SELECT + "$1")
        .execute(Tuple.of(n % ROWS))
        .map(
            rows -> {
              Row row = rows.iterator().next();
              return new Item(row.getInteger(0), row.getString(1), row.getLong(2));
            });
  }

  @Override
  public Mono<Item> r2dbc(PostgresqlConnection db, int n) {
    return R2dbcClient.rows(
            db.createStatement(SELECT + "$1").bind(0, n % ROWS),
            row ->
                new Item(
                    column(row, 0, Integer.class),
                    column(row, 1, String.class),
                    column(row, 2, Long.class)))
        .single();
  }

  @Override
  public boolean isRight(int n, Item item) {
    int id = n % ROWS;
    return item.id() == id && item.name().equals(NAMES[id]) && item.stock() == 7L * id;
  }
}
