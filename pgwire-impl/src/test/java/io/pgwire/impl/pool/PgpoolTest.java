package io.pgwire.impl.pool;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.PgPool;
import io.pgwire.Transaction;
import io.pgwire.fixtures.Pgpool;
import io.pgwire.impl.testing.DatabaseTest;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Pgpool-II, which takes a COPY only as a simple query. */
class PgpoolTest extends DatabaseTest {
  record Line(int id) {}

  @ParameterizedTest
  @ValueSource(strings = {"streaming_replication", "raw"})
  void everyCopyWorksAndAFailedOneLeavesTheConnectionUsable(String mode) throws IOException {
    other.script("create table t(id int check (id >= 0))");
    PgConnection through =
        closing(Pg.connect(url(closing(Pgpool.start(server, mode)).url("postgres"), "")));
    List<Line> lines = IntStream.range(0, 20_000).mapToObj(Line::new).toList();
    assertThat(through.copyIn("copy t from stdin", oneLine())).isOne();
    assertThat(through.<Long>transaction(tx -> tx.copyIn("copy t from stdin", oneLine()))).isOne();
    assertThat(through.copyInto("t").from(lines) + through.copyInto("t").from(lines))
        .isEqualTo(40_000);
    failure("42P01", () -> through.copyIn("copy nope from stdin", oneLine()));
    failure(
        "23514",
        () -> through.copyInto("t").from(Stream.concat(Stream.of(new Line(-1)), lines.stream())));
    assertThat(through.copyOut("copy (select 7) to stdout").readAllBytes())
        .asString(UTF_8)
        .isEqualTo("7\n");
    assertThat(through.copyOutOf("table t", Line.class).toList()).hasSize(40_002);
  }

  private PgPool poolThrough(String mode) {
    other.script("create table t(id int)");
    return closing(
        Pg.pool(url(closing(Pgpool.start(server, mode)).url("postgres"), "pool_max_conns=2")));
  }

  @ParameterizedTest
  @ValueSource(strings = {"streaming_replication", "raw"})
  void aCopyFollowsARollbackToASavepoint(String mode) {
    poolThrough(mode)
        .runInTransaction(
            tx -> {
              try (Transaction attempt = tx.savepoint()) {
                failure("22012", () -> attempt.sql("select 1 / 0").execute());
              }
              tx.copyIn("copy t from stdin", oneLine());
            });
    assertThat(ids()).containsExactly(1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"streaming_replication", "raw"})
  void aCopyOrACommitBehindAnAsyncCallSharesItsFate(String mode) {
    PgPool pool = poolThrough(mode);
    String insert = "insert into t select 1 where 1 / $1 = 1";
    for (int round = 0; round < 15; round++) {
      pool.runInTransaction(
          tx -> {
            var unused = tx.sql(insert, 1).async().execute();
          });
      failure(
          "25P02",
          () ->
              pool.runInTransaction(
                  tx -> {
                    var unused = tx.sql(insert, 0).async().execute();
                  }));
      failure(
          "25P02",
          () ->
              pool.runInTransaction(
                  tx -> {
                    var unused = tx.sql(insert, 0).async().execute();
                    tx.copyIn("copy t from stdin", oneLine());
                  }));
    }
    assertThat(ids()).hasSize(15);
  }

  @ParameterizedTest
  @ValueSource(strings = {"streaming_replication", "raw"})
  void callersWhoShareAConnectionGetTheirOwnAnswers(String mode) {
    PgPool pool = poolThrough(mode);
    inParallel(
        20,
        thread ->
            IntStream.range(0, 50)
                .forEach(
                    n -> assertThat(pool.sql("select $1::int", n).one().getInt(0)).isEqualTo(n)));
  }

  private static InputStream oneLine() {
    return new ByteArrayInputStream("1\n".getBytes(UTF_8));
  }
}
