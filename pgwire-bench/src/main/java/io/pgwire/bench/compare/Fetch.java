package io.pgwire.bench.compare;

import static io.pgwire.bench.compare.R2dbcClient.column;

import io.pgwire.PgClient;
import io.r2dbc.postgresql.api.PostgresqlConnection;
import io.vertx.core.Future;
import io.vertx.sqlclient.Row;
import io.vertx.sqlclient.SqlClient;
import io.vertx.sqlclient.SqlResult;
import io.vertx.sqlclient.Tuple;
import java.math.BigDecimal;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.OffsetDateTime;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import reactor.core.publisher.Mono;

/** Reads the first rows of a table of eight mixed columns into a list of records. */
record Fetch(int units) implements Work<List<Fetch.Sale>> {
  private static final String SELECT =
      "select id, quantity, name, paid, weight, price, token, created from "
          + SCHEMA
          + ".sale limit ";
  private static final OffsetDateTime START = OffsetDateTime.parse("2024-01-01T00:00:00Z");

  static final String SET_UP =
      """
      create table %s.sale as
      select n::bigint id, n %% 100 quantity, 'sale number ' || n as name, n %% 2 = 0 paid,
        n / 4::float8 weight, (n * 0.01)::numeric(12, 2) price, lpad(to_hex(n), 32, '0')::uuid token,
        timestamptz '%s' + n * interval '1 second' created
      from generate_series(0, 99999) n
      """
          .formatted(SCHEMA, START.toInstant());

  record Sale(
      long id,
      int quantity,
      String name,
      boolean paid,
      double weight,
      BigDecimal price,
      UUID token,
      OffsetDateTime created) {}

  @Override
  public List<Sale> pgwire(PgClient db, int n) {
    return db.sql(SELECT + "$1", (long) units).as(Sale.class).list();
  }

  @Override
  public List<Sale> jdbc(Connection db, int n) throws SQLException {
    try (PreparedStatement statement = db.prepareStatement(SELECT + "?")) {
      statement.setLong(1, units);
      try (ResultSet row = statement.executeQuery()) {
        List<Sale> sales = new ArrayList<>();
        while (row.next()) {
          sales.add(
              new Sale(
                  row.getLong(1),
                  row.getInt(2),
                  row.getString(3),
                  row.getBoolean(4),
                  row.getDouble(5),
                  row.getBigDecimal(6),
                  row.getObject(7, UUID.class),
                  row.getObject(8, OffsetDateTime.class)));
        }
        return sales;
      }
    }
  }

  @Override
  public Future<List<Sale>> vertx(SqlClient db, int n) {
    Function<Row, Sale> sale =
        row ->
            new Sale(
                row.getLong(0),
                row.getInteger(1),
                row.getString(2),
                row.getBoolean(3),
                row.getDouble(4),
                row.getBigDecimal(5),
                row.getUUID(6),
                row.getOffsetDateTime(7));
    return db.preparedQuery(SELECT + "$1")
        .collecting(Collectors.mapping(sale, Collectors.toList()))
        .execute(Tuple.of((long) units))
        .map(SqlResult::value);
  }

  @Override
  public Mono<List<Sale>> r2dbc(PostgresqlConnection db, int n) {
    return R2dbcClient.rows(
            db.createStatement(SELECT + "$1").bind(0, (long) units),
            row ->
                new Sale(
                    column(row, 0, Long.class),
                    column(row, 1, Integer.class),
                    column(row, 2, String.class),
                    column(row, 3, Boolean.class),
                    column(row, 4, Double.class),
                    column(row, 5, BigDecimal.class),
                    column(row, 6, UUID.class),
                    column(row, 7, OffsetDateTime.class)))
        .collectList();
  }

  /** Checks the count, and every value of one row in a thousand: other rows with each call. */
  @Override
  public boolean isRight(int n, List<Sale> sales) {
    return sales.size() == units
        && IntStream.iterate(n % 1000, id -> id < units, id -> id + 1000)
            .allMatch(id -> isSale(id, sales.get(id)));
  }

  static boolean isSale(int id, Sale sale) {
    return sale.id() == id
        && sale.quantity() == id % 100
        && sale.name().equals("sale number " + id)
        && sale.paid() == (id % 2 == 0)
        && sale.weight() == id / 4.0
        && sale.price().compareTo(BigDecimal.valueOf(id, 2)) == 0
        && sale.token().equals(new UUID(0, id))
        && sale.created().isEqual(START.plusSeconds(id));
  }
}
