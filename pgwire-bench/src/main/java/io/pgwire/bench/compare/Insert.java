package io.pgwire.bench.compare;

import io.pgwire.PgClient;
import io.r2dbc.postgresql.api.PostgresqlConnection;
import io.r2dbc.postgresql.api.PostgresqlResult;
import io.r2dbc.postgresql.api.PostgresqlStatement;
import io.vertx.core.Future;
import io.vertx.sqlclient.SqlClient;
import io.vertx.sqlclient.Tuple;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.AbstractList;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import reactor.core.publisher.Mono;

/**
 * Writes records to a table that has no index, all or none.
 *
 * @param units the rows of one call, a multiple of 1,000
 * @param copy whether pgwire uses its typed COPY, where the others have only a batch
 */
record Insert(int units, boolean copy) implements Work<Long> {
  private static final String TABLE = SCHEMA + ".line";
  private static final String INSERT =
      "insert into " + TABLE + " (id, quantity, name, weight) values ";

  /** pgjdbc holds a batch in memory, so a large one goes faster in parts. */
  private static final int JDBC_PART = 16_384;

  private static final List<Line> LINES =
      IntStream.range(0, 1000)
          .mapToObj(id -> new Line(id, id % 100, "order line " + id, id / 4.0))
          .toList();

  static final String SET_UP =
      "create table " + TABLE + " (id bigint, quantity int, name text, weight float8)";
  static final String RESET = "truncate " + TABLE;

  record Line(long id, int quantity, String name, double weight) {}

  @Override
  public Long pgwire(PgClient db, int n) {
    return copy
        ? db.copyInto(SCHEMA, "line").from(lines())
        : db.batch(INSERT + "($1, $2, $3, $4)", lines());
  }

  @Override
  public Long jdbc(Connection db, int n) throws SQLException {
    db.setAutoCommit(false);
    try (PreparedStatement statement = db.prepareStatement(INSERT + "(?, ?, ?, ?)")) {
      long added = 0;
      long written = 0;
      for (Line line : lines()) {
        statement.setLong(1, line.id());
        statement.setInt(2, line.quantity());
        statement.setString(3, line.name());
        statement.setDouble(4, line.weight());
        statement.addBatch();
        if (++added % JDBC_PART == 0 || added == units) {
          written += statement.executeBatch().length;
        }
      }
      db.commit();
      return written;
    }
  }

  @Override
  public Future<Long> vertx(SqlClient db, int n) {
    List<Tuple> batch = new ArrayList<>(units);
    for (Line line : lines()) {
      batch.add(Tuple.of(line.id(), line.quantity(), line.name(), line.weight()));
    }
    return db.preparedQuery(INSERT + "($1, $2, $3, $4)")
        .executeBatch(batch)
        .map(
            first -> {
              long written = 0;
              for (var result = first; result != null; result = result.next()) {
                written += result.rowCount();
              }
              return written;
            });
  }

  @Override
  public Mono<Long> r2dbc(PostgresqlConnection db, int n) {
    PostgresqlStatement statement = db.createStatement(INSERT + "($1, $2, $3, $4)");
    int added = 0;
    for (Line line : lines()) {
      statement
          .bind(0, line.id())
          .bind(1, line.quantity())
          .bind(2, line.name())
          .bind(3, line.weight());
      if (++added < units) {
        statement.add();
      }
    }
    return db.beginTransaction()
        .thenMany(statement.execute())
        .flatMap(PostgresqlResult::getRowsUpdated)
        .reduce(0L, Long::sum)
        .delayUntil(written -> db.commitTransaction());
  }

  @Override
  public boolean isRight(int n, Long written) {
    return written == units;
  }

  @Override
  public String audit(long calls) {
    long rows = calls * units;
    long sum =
        LINES.stream()
            .mapToLong(
                line ->
                    line.id() + line.quantity() + line.name().length() + (long) (4 * line.weight()))
            .sum();
    return "select count(*) = %s and sum(id + quantity + octet_length(name) + 4 * weight) = %s from %s"
        .formatted(rows, rows / LINES.size() * sum, TABLE);
  }

  /** Repeats the same records, so that making them is no part of the measurement. */
  List<Line> lines() {
    return new AbstractList<>() {
      @Override
      public Line get(int index) {
        return LINES.get(index % LINES.size());
      }

      @Override
      public int size() {
        return units;
      }
    };
  }
}
