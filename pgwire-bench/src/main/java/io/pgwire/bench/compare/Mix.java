package io.pgwire.bench.compare;

import io.pgwire.PgClient;
import java.sql.Connection;
import java.sql.SQLException;

/**
 * The calls of an ordinary service: reads with 40 different statements, single inserts, and
 * transactions of three reads. Its result is whether all was right.
 *
 * @param inserts how many calls in ten are inserts
 * @param transactions how many in ten are transactions
 */
record Mix(int inserts, int transactions) implements Work<Boolean> {
  static final Mix READS = new Mix(0, 0);
  static final Mix USUAL = new Mix(1, 1);
  static final Mix TRANSACTIONS = new Mix(0, 10);

  private static final PointSelect READ = new PointSelect();
  private static final SingleInsert INSERT = new SingleInsert();

  @Override
  public Boolean pgwire(PgClient db, int n) {
    if (n % 10 < inserts) {
      return INSERT.isRight(n, INSERT.pgwire(db, n));
    } else if (n % 10 >= inserts + transactions) {
      return READ.isRight(n, PointSelect.readVaried(db, n));
    }
    return db.transaction(
        tx -> {
          boolean right = true;
          for (int i = 1; i <= 3; i++) {
            right &= READ.isRight(n / i, PointSelect.readVaried(tx, n / i));
          }
          return right;
        });
  }

  @Override
  public Boolean jdbc(Connection db, int n) throws SQLException {
    if (n % 10 < inserts) {
      return INSERT.isRight(n, INSERT.jdbc(db, n));
    } else if (n % 10 >= inserts + transactions) {
      return READ.isRight(n, PointSelect.readVaried(db, n));
    }
    db.setAutoCommit(false);
    boolean right = true;
    for (int i = 1; i <= 3; i++) {
      right &= READ.isRight(n / i, PointSelect.readVaried(db, n / i));
    }
    db.commit();
    return right;
  }

  @Override
  public boolean isRight(int n, Boolean right) {
    return right;
  }
}
