package io.pgwire.bench.compare;

import io.pgwire.PgClient;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;

/**
 * pgbench's TPC-B-like transaction at scale 10. Its result is the number of rows that it touched.
 *
 * @param async whether pgwire starts all five statements without waiting for any
 */
record Transfer(boolean async) implements Work<Long> {
  private static final int BRANCHES = 10;
  private static final int TELLERS = 10 * BRANCHES;
  private static final int ACCOUNTS = 100_000 * BRANCHES;

  static final String SET_UP =
      """
      create table %1$s.branch (id int primary key, balance int, filler char(88));
      create table %1$s.teller (id int primary key, balance int, filler char(84));
      create table %1$s.account (id int, balance int, filler char(84));
      create table %1$s.history (teller int, branch int, account int, delta int, at timestamp);
      insert into %1$s.branch select generate_series(0, %2$s - 1), 0;
      insert into %1$s.teller select generate_series(0, %3$s - 1), 0;
      insert into %1$s.account select generate_series(0, %4$s - 1), 0, '';
      alter table %1$s.account add primary key (id)
      """
          .formatted(SCHEMA, BRANCHES, TELLERS, ACCOUNTS);

  /** Gives each trial the same small tables, with no dead rows. */
  static final String RESET =
      """
      truncate %1$s.history, %1$s.branch, %1$s.teller;
      insert into %1$s.branch select generate_series(0, %2$s - 1), 0;
      insert into %1$s.teller select generate_series(0, %3$s - 1), 0
      """
          .formatted(SCHEMA, BRANCHES, TELLERS);

  private static final List<String> NUMBERED =
      List.of(
          "update " + SCHEMA + ".account set balance = balance + $1 where id = $2",
          "select balance from " + SCHEMA + ".account where id = $1",
          "update " + SCHEMA + ".teller set balance = balance + $1 where id = $2",
          "update " + SCHEMA + ".branch set balance = balance + $1 where id = $2",
          "insert into " + SCHEMA + ".history values ($1, $2, $3, $4, current_timestamp)");
  private static final List<String> JDBC =
      NUMBERED.stream().map(sql -> sql.replaceAll("\\$\\d", "?")).toList();

  private static Object[][] arguments(int n) {
    SplittableRandom random = new SplittableRandom(n);
    int account = random.nextInt(ACCOUNTS);
    int teller = random.nextInt(TELLERS);
    int branch = random.nextInt(BRANCHES);
    int delta = random.nextInt(-5000, 5001);
    return new Object[][] {
      {delta, account},
      {account},
      {delta, teller},
      {delta, branch},
      {teller, branch, account, delta}
    };
  }

  @Override
  public Long pgwire(PgClient db, int n) {
    Object[][] arguments = arguments(n);
    if (!async) {
      return db.transaction(
          tx -> {
            long rows = 0;
            for (int i = 0; i < arguments.length; i++) {
              rows += tx.sql(NUMBERED.get(i), arguments[i]).execute();
            }
            return rows;
          });
    }
    List<CompletableFuture<Long>> started =
        db.transaction(
            tx ->
                IntStream.range(0, arguments.length)
                    .mapToObj(i -> tx.sql(NUMBERED.get(i), arguments[i]).async().execute())
                    .toList());
    return started.stream().mapToLong(CompletableFuture::join).sum();
  }

  @Override
  public Long jdbc(Connection db, int n) throws SQLException {
    Object[][] arguments = arguments(n);
    db.setAutoCommit(false);
    long rows = 0;
    for (int i = 0; i < arguments.length; i++) {
      try (PreparedStatement statement = db.prepareStatement(JDBC.get(i))) {
        for (int at = 0; at < arguments[i].length; at++) {
          statement.setInt(at + 1, (Integer) arguments[i][at]);
        }
        rows +=
            !statement.execute()
                ? statement.getUpdateCount()
                : statement.getResultSet().next() ? 1 : 0;
      }
    }
    db.commit();
    return rows;
  }

  @Override
  public boolean isRight(int n, Long rows) {
    return rows == NUMBERED.size();
  }

  @Override
  public String audit(long calls) {
    return """
        select count(*) = %2$s and sum(delta) = all (
          select sum(balance) from %1$s.branch union select sum(balance) from %1$s.teller)
        from %1$s.history
        """
        .formatted(SCHEMA, calls);
  }
}
