package io.pgwire.bench.compare;

import io.pgwire.PgClient;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;

/** A transaction that names its tenant, as for row-level security, and then reads one row. */
record TenantRead() implements Work<PointSelect.Item> {
  private static final String SET = "select set_config('app.tenant', %s, true)";
  private static final String NUMBERED = SET.formatted("$1");
  private static final String JDBC = SET.formatted("?");
  private static final PointSelect READ = new PointSelect();

  @Override
  public PointSelect.Item pgwire(PgClient db, int n) {
    return db.transaction(
        tx -> {
          tx.sql(NUMBERED, Integer.toString(n % 100)).execute();
          return PointSelect.read(tx, n);
        });
  }

  @Override
  public PointSelect.Item jdbc(Connection db, int n) throws SQLException {
    db.setAutoCommit(false);
    try (PreparedStatement set = db.prepareStatement(JDBC)) {
      set.setString(1, Integer.toString(n % 100));
      set.execute();
    }
    PointSelect.Item item = READ.jdbc(db, n);
    db.commit();
    return item;
  }

  @Override
  public boolean isRight(int n, PointSelect.Item item) {
    return READ.isRight(n, item);
  }
}
