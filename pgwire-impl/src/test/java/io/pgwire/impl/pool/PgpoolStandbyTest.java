package io.pgwire.impl.pool;

import static io.pgwire.impl.testing.DatabaseTest.failure;
import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.Pg;
import io.pgwire.PgPool;
import io.pgwire.Pipeline;
import io.pgwire.Result;
import io.pgwire.Row;
import io.pgwire.fixtures.PgServer;
import io.pgwire.fixtures.Pgpool;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Pgpool-II, which sends reads to a standby unless a transaction block has written. */
class PgpoolStandbyTest {
  private static final String INSERT = "insert into t values (1)";
  private static final String FAIL = "select 1 / (count(*) - 50000) from generate_series(1, 50000)";

  private interface Use {
    void run(PgPool pool, PgServer primary);
  }

  private static void through(String schema, Use use) throws IOException {
    try (PgServer primary = PgServer.builder().start()) {
      primary.execute(schema);
      try (PgServer standby = primary.standby();
          Pgpool pgpool = Pgpool.start(primary, standby);
          PgPool pool = Pg.pool(pgpool.url("postgres") + "?pool_max_conns=1")) {
        assertThat(pool.sql("select inet_server_port()").one().getInt(0)).isEqualTo(standby.port());
        use.run(pool, primary);
      }
    }
  }

  private static List<Result<Row>> run(PgPool pool, String... statements) {
    Pipeline pipeline = pool.pipeline();
    List<Result<Row>> results =
        Stream.of(statements).map(sql -> pipeline.add(pool.sql(sql))).toList();
    pipeline.run();
    return results;
  }

  @Test
  void aPipelineIsAtomic() throws IOException {
    through(
        "create table t(id int)",
        (pool, primary) -> {
          for (int round = 0; round < 10; round++) {
            failure("22012", () -> run(pool, INSERT, FAIL));
            failure("22012", () -> run(pool, FAIL, INSERT));
            failure("22012", () -> run(pool, "table t", INSERT, FAIL));
            assertThat(run(pool, INSERT, "table t").getLast().count()).isEqualTo(round + 1);
          }
          assertThat(primary.query("select count(*) from t")).isEqualTo("10");
        });
  }

  @Test
  void aReadThatFailsAheadOfTheFirstWriteStopsTheCommit() throws IOException {
    through(
        "create table t(id int)",
        (pool, primary) -> {
          for (int round = 0; round < 30; round++) {
            failure("22012", () -> run(pool, FAIL + " -- a", INSERT));
            failure("22012", () -> run(pool, "table t", FAIL + " -- b", INSERT, "table t"));
            failure(
                "25P02",
                () ->
                    pool.transaction(
                        tx -> {
                          tx.sql("select 1").execute();
                          return Stream.of(FAIL + " -- c", INSERT)
                              .map(sql -> tx.sql(sql).async().execute())
                              .toList();
                        }));
          }
          assertThat(primary.query("select count(*) from t")).isEqualTo("0");
        });
  }

  @Test
  void aPipelinesLocalSettingReachesItsQuery() throws IOException {
    through(
        "create table t as select 'a'::text tenant",
        (pool, primary) -> {
          for (String set :
              List.of("select set_config('app.tenant', 'a', true)", "set local app.tenant = 'a'")) {
            for (int round = 0; round < 5; round++) {
              assertThat(
                      run(
                              pool,
                              set,
                              "select from t where tenant = current_setting('app.tenant', true)")
                          .getLast()
                          .count())
                  .isOne();
            }
          }
        });
  }
}
