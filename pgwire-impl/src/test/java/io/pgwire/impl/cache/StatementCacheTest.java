package io.pgwire.impl.cache;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.PgConnection;
import io.pgwire.Pipeline;
import io.pgwire.Result;
import io.pgwire.Row;
import io.pgwire.Transaction;
import io.pgwire.impl.testing.DatabaseTest;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class StatementCacheTest extends DatabaseTest {
  private static final String ALL = "select * from t";

  private static final Map<Object, String> SELECT_BY_VALUE =
      Map.of(1, "select '1'::int", 1.5f, "select '1.5'::real", "abcd", "select 'abcd'::text");

  @BeforeEach
  void cacheAStatement() {
    db.script("create table t(id int, name varchar(5)); insert into t values (1, 'a')");
    assertThat(db.sql(ALL).one().columns()).hasSize(2);
  }

  private static List<String> prepared(PgConnection connection) {
    connection.sql("").execute(); // carries the last Close
    return connection
        .script("select statement from pg_prepared_statements where statement <> ''")
        .getFirst()
        .as(String.class)
        .list();
  }

  @Test
  void aStatementIsPreparedOnceHoweverManyThreadsStartWithIt() {
    inParallel(200, i -> assertUsable(db));
    assertThat(prepared(db)).containsExactlyInAnyOrder(ALL, "select $1::int");
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2, 5})
  void theCacheStaysBoundedAndRightWhileThreadsEvictEachOther(int size) {
    PgConnection small = connect("statement_cache_size=" + size);
    inParallel(
        50,
        thread -> {
          for (int i = 0; i < 30; i++) {
            int n = (thread + i) % 12;
            assertThat(small.sql("select $1::int + " + n, i).one().getInt(0)).isEqualTo(i + n);
          }
        });
    assertThat(prepared(small)).hasSizeLessThanOrEqualTo(size);
  }

  @Test
  void aStatementInUseOutlastsOnesUsedOnce() {
    PgConnection small = connect("statement_cache_size=4");
    small.sql(ALL).one();
    String name = "select name from pg_prepared_statements where statement = '" + ALL + "'";
    String first = small.script(name).getFirst().as(String.class).one();
    for (int i = 0; i < 20; i++) {
      small.sql(ALL).one();
      small.sql("select " + i).one();
    }
    assertThat(small.script(name).getFirst().as(String.class).one()).isEqualTo(first);
  }

  @Test
  void everyKindOfCallSurvivesAnotherSessionsMigration() {
    other.script("alter table t add a int");
    assertThat(db.sql(ALL).one().columns()).hasSize(3);
    other.script("alter table t alter name type varchar(9), add b int");
    assertThat(db.sql(ALL).async().one().join().columns()).hasSize(4);
    other.script("alter table t add c int");
    Pipeline pipeline = db.pipeline();
    pipeline.add(db.sql("insert into t values (2)"));
    Result<Row> rows = pipeline.add(db.sql(ALL));
    pipeline.run();
    assertThat(rows.columns()).hasSize(5);
    other.script("alter table t add d int");
    assertThat(db.batch(ALL, List.of(List.of()))).isEqualTo(2);
  }

  @Test
  void parametersFollowAColumnsNewType() {
    String find = "select count(*) from t where id = $1";
    assertThat(db.sql(find, 1).one().getInt(0)).isEqualTo(1);
    other.script("alter table t alter id type bigint");
    assertThat(db.sql(find, 1L << 40).one().getInt(0)).isZero();
    other.script("alter table t alter id type text");
    assertThat(db.sql(find, "1").one().getInt(0)).isEqualTo(1);
  }

  @Test
  void aRecordMayNameAColumnThatWasAddedSince() {
    record Wider(int id, int extra) {}
    other.script("alter table t add extra int default 7");
    assertThat(db.sql(ALL).as(Wider.class).one()).isEqualTo(new Wider(1, 7));
  }

  @ParameterizedTest
  @ValueSource(strings = {"set search_path = %s", "select set_config('search_path', '%s', false)"})
  void anotherSearchPathFindsAnotherTable(String change) {
    other.script("create schema %1$s_b; create table %1$s_b.t as select true b".formatted(schema));
    db.sql(change.formatted(schema + "_b")).execute();
    assertThat(db.sql(ALL).one().getBoolean("b")).isTrue();
  }

  @Test
  void insideATransactionAStaleStatementFailsOnceAndIsNotRetried() {
    try (Transaction tx = db.begin()) {
      tx.sql("select 1").one();
      other.script("alter table t add a int");
      failure("0A000", () -> tx.sql(ALL).one());
    }
    assertThat(db.<Row>transaction(tx -> tx.sql(ALL).one()).columns()).hasSize(3);
  }

  @Test
  void aTransactionSeesItsOwnMigrationAndTheNextOneItsRollback() {
    try (Transaction tx = db.begin()) {
      tx.sql("alter table t add a int").execute();
      assertThat(tx.sql(ALL).one().columns()).hasSize(3);
    }
    assertThat(db.<Row>transaction(tx -> tx.sql(ALL).one()).columns()).hasSize(2);
  }

  @Test
  void anAsyncCallIsNotRetriedBehindALaterOne() {
    db.sql(WAIT_AT_GATE).execute();
    db.sql("delete from t where id = $1", 0).execute();
    other.script("alter table t add a int");
    closeGate();
    CompletableFuture<Long> blocker = db.sql(WAIT_AT_GATE).async().execute();
    CompletableFuture<List<Row>> stale = db.sql(ALL).async().list();
    CompletableFuture<Long> later = db.sql("delete from t where id = $1", 1).async().execute();
    openGate();
    failure("0A000", stale::join);
    assertThat(blocker.join() + later.join()).isEqualTo(2);
  }

  @ParameterizedTest
  @ValueSource(strings = {"deallocate all", "discard all", "select forget()"})
  void statementsComeBackAfterTheServerForgetsThem(String forget) {
    db.script(
        "create function forget() returns void language plpgsql as"
            + " $$ begin execute 'deallocate all'; end $$");
    db.sql(ALL).one();
    db.script(forget);
    assertThat(db.sql(ALL).one().getInt("id")).isEqualTo(1);
  }

  @Test
  void aFailedOrSkippedParseLeavesNoTrace() {
    PgConnection small = connect("statement_cache_size=2");
    small.sql("select 1").one();
    small.sql("select 2").one();
    for (String bad : List.of("select 1/0", "selec")) {
      Pipeline pipeline = small.pipeline();
      pipeline.add(small.sql(bad));
      pipeline.add(small.sql("select 3 -- " + bad));
      failure(bad.equals("selec") ? "42601" : "22012", pipeline::run);
      assertThat(small.sql("select 3 -- " + bad).one().getInt(0)).isEqualTo(3);
    }
    assertThat(prepared(small)).hasSizeLessThanOrEqualTo(2);
  }

  @Test
  void parsesThatFailAtOnceLeaveNoTrace() {
    PgConnection small = connect("statement_cache_size=2");
    small.sql("select 1").one();
    small.sql("select 2").one();
    inParallel(20, i -> failure("42601", () -> small.sql("selec 4").one()));
    assertThat(prepared(small)).hasSizeLessThanOrEqualTo(2);
  }

  @Test
  void closingThousandsOfStatementsAtOnceDoesNotDeadlock() {
    PgConnection large = connect("statement_cache_size=3000");
    for (int round = 0; round < 2; round++) {
      Pipeline pipeline = large.pipeline();
      for (int i = 0; i < 3000; i++) {
        pipeline.add(large.sql("select " + (round * 3000 + i)));
      }
      pipeline.run();
    }
    assertThat(prepared(large)).hasSizeBetween(2990, 3000);
  }

  @Test
  void fetchFollowsTheCursorThatItNames() {
    SELECT_BY_VALUE.forEach(
        (value, select) -> {
          try (Transaction tx = db.begin()) {
            tx.sql("declare c cursor for " + select).execute();
            assertThat(tx.sql("fetch all from c").one().get(0)).isEqualTo(value);
          }
        });
  }

  @Test
  void executeFollowsTheStatementThatItNames() {
    SELECT_BY_VALUE.forEach(
        (value, select) -> {
          db.script("prepare p as " + select);
          assertThat(db.sql("execute p").one().get(0)).isEqualTo(value);
          db.sql("deallocate p").execute();
        });
  }

  @Test
  void aStalePipelineIsRefusedBeforeAnyEntryRuns() {
    other.script("create sequence s");
    for (int round = 1; round <= 3; round++) {
      other.script("alter table t add c" + round + " int");
      Pipeline pipeline = db.pipeline();
      Result<Integer> next = pipeline.add(db.sql("select nextval('s')").as(Integer.class));
      pipeline.add(db.sql(ALL));
      pipeline.run();
      assertThat(next.one()).isEqualTo(round);
    }
  }

  @Test
  void aMigrationThatWaitedForATransactionStillRefreshesTheCache() {
    Task<Long> migration;
    try (Transaction tx = db.begin()) {
      migration = fork(() -> db.sql("alter table t add a int").execute());
      migration.awaitParked();
      tx.sql(ALL).one();
    }
    migration.join();
    assertThat(db.<Row>transaction(tx -> tx.sql(ALL).one()).columns()).hasSize(3);
  }
}
