package io.pgwire.bench.compare;

import static io.pgwire.bench.compare.R2dbcClient.column;

import io.pgwire.PgClient;
import io.r2dbc.postgresql.api.PostgresqlConnection;
import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import io.vertx.sqlclient.SqlClient;
import io.vertx.sqlclient.Tuple;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.Random;
import reactor.core.publisher.Mono;

/** Sends one large value, of so many kilobytes, and reads it back. */
final class Echo implements Work<byte[]> {
  private final int kilobytes;
  private byte[] value = {};

  Echo(int kilobytes) {
    this.kilobytes = kilobytes;
  }

  @Override
  public byte[] pgwire(PgClient db, int n) {
    return db.sql("select $1::bytea", (Object) value()).as(byte[].class).one();
  }

  @Override
  public byte[] jdbc(Connection db, int n) throws SQLException {
    try (PreparedStatement statement = db.prepareStatement("select ?::bytea")) {
      statement.setBytes(1, value());
      try (ResultSet rows = statement.executeQuery()) {
        rows.next();
        return rows.getBytes(1);
      }
    }
  }

  @Override
  public Future<byte[]> vertx(SqlClient db, int n) {
    return db.preparedQuery("select $1::bytea")
        .execute(Tuple.of(Buffer.buffer(value())))
        .map(rows -> rows.iterator().next().getBuffer(0).getBytes());
  }

  @Override
  public Mono<byte[]> r2dbc(PostgresqlConnection db, int n) {
    return R2dbcClient.rows(
            db.createStatement("select $1::bytea").bind(0, value()),
            row -> column(row, 0, byte[].class))
        .single();
  }

  @Override
  public boolean isRight(int n, byte[] result) {
    return Arrays.equals(result, value());
  }

  @Override
  public int units() {
    return kilobytes;
  }

  /** Made on first use, so that only the JVMs that run this hold it. */
  private byte[] value() {
    if (value.length == 0) {
      value = new byte[kilobytes * 1000];
      new Random(1).nextBytes(value);
    }
    return value;
  }
}
