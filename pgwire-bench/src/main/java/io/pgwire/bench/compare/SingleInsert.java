package io.pgwire.bench.compare;

import io.pgwire.PgClient;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;

/** Inserts one row, in a transaction of its own. */
record SingleInsert() implements Work<Long> {
  private static final String INSERT = "insert into " + SCHEMA + ".line (id, name) values ";

  @Override
  public Long pgwire(PgClient db, int n) {
    return db.sql(INSERT + "($1, $2)", (long) n, "an order line").execute();
  }

  @Override
  public Long jdbc(Connection db, int n) throws SQLException {
    try (PreparedStatement statement = db.prepareStatement(INSERT + "(?, ?)")) {
      statement.setLong(1, n);
      statement.setString(2, "an order line");
      return statement.executeLargeUpdate();
    }
  }

  @Override
  public boolean isRight(int n, Long rows) {
    return rows == 1;
  }

  @Override
  public String audit(long calls) {
    return "select count(*) = " + calls + " from " + SCHEMA + ".line";
  }
}
