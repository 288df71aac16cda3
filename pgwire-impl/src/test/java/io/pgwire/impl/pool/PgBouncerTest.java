package io.pgwire.impl.pool;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.PgPool;
import io.pgwire.Pipeline;
import io.pgwire.Result;
import io.pgwire.Row;
import io.pgwire.Transaction;
import io.pgwire.fixtures.PgBouncer;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class PgBouncerTest extends PoolTestBase {
  private PgBouncer bouncer;
  private PgPool pool;
  private String table;

  @BeforeEach
  void startPgBouncer() {
    bouncer = closing(PgBouncer.start(server, 2));
    pool = closing(Pg.pool(bouncer.url("postgres") + "?pgbouncer=true&pool_max_conns=8"));
    table = schema + ".t";
  }

  @Test
  void twentyClientsWithDifferentStatementsShareTwoBackends() {
    inParallel(
        20,
        client -> {
          String sql = "select $1::int + " + client + ", repeat($2, 1)";
          for (int i = 0; i < 50; i++) {
            int n = i;
            String text = "x".repeat(i * 300);
            Row row =
                i % 5 == 0
                    ? pool.transaction(tx -> tx.sql(sql, n, text).one())
                    : pool.sql(sql, n, text).timeout(Duration.ofSeconds(30)).one();
            assertThat(row.getInt(0)).isEqualTo(i + client);
            assertThat(row.get(1)).isEqualTo(text);
          }
        });
  }

  @Test
  void aBatchWorks() {
    assertThat(pool.batch("insert into " + table + " values ($1)", List.of(List.of(1), List.of(2))))
        .isEqualTo(2);
    assertThat(ids()).containsExactly(1, 2);
  }

  @Test
  void copyWorksAfterOneHasFailed() throws IOException {
    String copy = "copy " + table + " from stdin";
    failure(
        "23505",
        () -> pool.copyIn(copy, new ByteArrayInputStream("1\n".repeat(99_999).getBytes(UTF_8))));
    assertThat(pool.copyIn(copy, new ByteArrayInputStream("3\n".getBytes(UTF_8)))).isOne();
    assertThat(pool.copyOut("copy " + table + " to stdout").readAllBytes())
        .asString(UTF_8)
        .isEqualTo("3\n");
    inParallel(20, i -> assertUsable(pool));
  }

  @Test
  void aPipelineWorks() {
    Pipeline pipeline = pool.pipeline();
    pipeline.add(pool.sql("insert into " + table + " values ($1)", 4));
    Result<Row> all = pipeline.add(pool.sql("table " + table));
    pipeline.run();
    assertThat(all.one().getInt(0)).isEqualTo(4);
  }

  @Test
  void aStreamWorks() {
    assertThat(pool.sql("select generate_series(1, 5000)").stream().count()).isEqualTo(5000);
  }

  @Test
  void aFunctionCallWorks() {
    assertThat(pool.call("int4pl", Integer.class, 1, 2)).isEqualTo(3);
  }

  @Test
  void aTimeoutCancelsThroughThePooler() {
    failure("57014", () -> pool.sql("select pg_sleep(60)").timeout(Duration.ofMillis(100)).one());
    inParallel(20, i -> assertUsable(pool));
  }

  @Test
  void aFloatKeepsEveryDigit() {
    assertThat(pool.sql("select 0.1::float8 + 0.2::float8").one().getDouble(0))
        .isEqualTo(0.30000000000000004);
  }

  @Test
  void statementsFollowAMigration() {
    pool.sql("insert into " + table + " values (1)").execute();
    for (String change : List.of("add a int", "add b int", "alter id type float8")) {
      pool.sql("table " + table).one();
      other.script("alter table t " + change);
      Row row = pool.sql("table " + table).one();
      assertThat(row.columns()).isEqualTo(other.sql("table t").one().columns());
      assertThat(row.getInt(0)).isOne();
    }
  }

  @Test
  void whatNeedsASessionIsRefused() {
    assertThat(failure("0A000", () -> pool.listen("a"))).hasMessageContaining("PgBouncer");
    failure("0A000", () -> pool.transaction(tx -> tx.script("set work_mem = '1MB'")));
    try (PgConnection borrowed = pool.borrow()) {
      failure("0A000", () -> borrowed.script("set work_mem = '1MB'"));
      assertUsable(borrowed);
    }
  }

  @Test
  void theAdminConsoleAcceptsOurLogin() {
    try (PgConnection console = Pg.connect(bouncer.url("pgbouncer") + "?pgbouncer=true")) {
      assertThat(console.script("show version").getFirst().as(String.class).one())
          .contains("PgBouncer");
    }
  }

  @Test
  void withoutTheFlagNoClientRunsAnothersStatementAndTheErrorNamesTheFlag() {
    other.script("insert into t values (1)");
    PgConnection deleter = closing(Pg.connect(bouncer.url("postgres")));
    PgConnection reader = closing(Pg.connect(bouncer.url("postgres")));
    String select = "select id from " + table + " where id = $1";
    try (Transaction first = reader.begin();
        Transaction second = deleter.begin()) {
      first.sql(select, 0).execute();
      second.sql("delete from " + table + " where id = $1", 0).execute();
    }
    // PgBouncer hands out the backend that was released last, or first, so try both orders.
    List<Throwable> errors = new ArrayList<>();
    for (int round = 0; round < 2; round++) {
      try (Transaction holder = pool.begin();
          Transaction tx = reader.begin()) {
        if (round == 0) {
          assertUsable(holder);
        }
        errors.add(catchThrowable(() -> tx.sql(select, 1).execute()));
      }
    }
    assertThat(ids()).containsExactly(1);
    assertThat(errors)
        .filteredOn(Objects::nonNull)
        .isNotEmpty()
        .allMatch(error -> error.getMessage().contains("pgbouncer=true"));
  }

  @Test
  void aJdbcUrlWithNoPrepareThresholdIsSafe() {
    String url =
        "jdbc:"
            + bouncer.url("postgres").replace("postgres@", "")
            + "?user=postgres&prepareThreshold=0";
    PgPool jdbc = closing(Pg.pool(url + "&pool_max_conns=4"));
    inParallel(
        20,
        client -> {
          for (int i = 0; i < 30; i++) {
            assertThat(jdbc.sql("select $1::int + " + client, i).one().getInt(0))
                .isEqualTo(i + client);
          }
        });
  }
}
