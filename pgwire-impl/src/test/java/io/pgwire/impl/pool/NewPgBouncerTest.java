package io.pgwire.impl.pool;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.Pg;
import io.pgwire.PgClient;
import io.pgwire.PgConnection;
import io.pgwire.PgPool;
import io.pgwire.Query;
import io.pgwire.Row;
import io.pgwire.Subscription;
import io.pgwire.Transaction;
import io.pgwire.fixtures.PgBouncer;
import io.pgwire.impl.testing.DatabaseTest;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** PgBouncer 1.24 with its defaults, which tracks prepared statements, and no flag of ours. */
class NewPgBouncerTest extends DatabaseTest {
  private String through(int backends, String mode) {
    return closing(PgBouncer.startNew(server, backends, mode)).url("postgres");
  }

  @Test
  void aRestartedClientSeesAMigration() {
    other.script("create table t(v int)");
    String url = through(1, "transaction");
    List<Object> values = List.of(1, 1L << 33, "00501");
    for (int step = 0; step < values.size(); step++) {
      other.script(
          "truncate t; alter table t alter v type " + List.of("int", "int8", "text").get(step));
      try (PgConnection client = Pg.connect(url)) {
        Object value = values.get(step);
        for (int run = 0; run < 3; run++) {
          assertThat(
                  client
                      .<Row>transaction(
                          tx ->
                              tx.sql("insert into " + schema + ".t values ($1) returning *", value)
                                  .one())
                      .get(0))
              .isEqualTo(value);
          assertThat(
                  client
                      .<List<Row>>transaction(tx -> tx.sql("table " + schema + ".t").list())
                      .getFirst()
                      .get(0))
              .isEqualTo(value);
        }
      }
    }
  }

  @Test
  void rowsFromABackendThatHasParsedTheStatementAnewAreNotMisread() {
    other.script("create table t as select 1 v");
    String url = through(2, "transaction");
    Query<Row> read = closing(Pg.connect(url)).sql("table " + schema + ".t");
    IntStream.range(0, 3).forEach(run -> read.one());
    other.script("alter table t alter v type real");
    try (Transaction holdsTheFirstBackend = closing(Pg.connect(url)).begin()) {
      assertUsable(holdsTheFirstBackend);
      assertThat(read.one().get(0)).isEqualTo(1f);
    }
    assertThat(read.one().get(0)).isEqualTo(1f);
  }

  @Test
  void manyCallersShareTwoBackends() {
    PgPool pool = closing(Pg.pool(through(2, "transaction") + "?pool_max_conns=6"));
    inParallel(
        24,
        caller ->
            IntStream.range(0, 200)
                .forEach(
                    n -> {
                      String sql = "select $1::int + " + caller % 4;
                      Row row =
                          n % 10 == 0
                              ? pool.transaction(tx -> tx.sql(sql, n).one())
                              : pool.sql(sql, n).one();
                      assertThat(row.getInt(0)).isEqualTo(n + caller % 4);
                    }));
  }

  @Test
  void listeningIsRefusedInTransactionMode() {
    String url = through(2, "transaction");
    inParallel(
        2,
        kind -> {
          PgClient client = closing(kind == 0 ? Pg.pool(url) : Pg.connect(url));
          assertThat(failure("0A000", () -> client.listen("a")))
              .hasMessageContaining("transaction mode");
          assertUsable(client);
        });
  }

  @Test
  void listeningWorksInSessionMode() {
    Subscription heard = closing(Pg.connect(through(3, "session"))).listen("a");
    other.publish("a", "b");
    assertThat(heard.poll(Duration.ofSeconds(20)).orElseThrow())
        .hasFieldOrPropertyWithValue("payload", "b");
  }
}
