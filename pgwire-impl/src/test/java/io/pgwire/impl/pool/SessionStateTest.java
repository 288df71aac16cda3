package io.pgwire.impl.pool;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.Pg;
import io.pgwire.PgConfig;
import io.pgwire.PgConnection;
import io.pgwire.PgPool;
import io.pgwire.Pipeline;
import io.pgwire.Queryable;
import io.pgwire.Result;
import io.pgwire.Subscription;
import io.pgwire.Transaction;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SessionStateTest extends PoolTestBase {
  private static String text(Queryable db, String expression) {
    return db.sql("select (" + expression + ")::text").as(String.class).one();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "begin",
        "listen a",
        "set role postgres",
        "/* c */ SET SESSION app.tenant = 1",
        "reset all",
        "discard all",
        "prepare p as select 1",
        "deallocate all",
        "declare c cursor with hold for select 1",
        "create temp table x(a int)",
        "create table pg_temp.x(a int)",
        "select 1 into temporary x",
        "select 1 into local temp table x",
        "select 1 into pg_temp.x",
        "select 1 into table \"pg_temp\".x",
        "select \"set_config\"('app.tenant', 'a', false)",
        "select set_config('app.tenant', lower('A'), false)",
        "select pg_catalog.pg_advisory_lock(1)",
        "update pg_catalog.pg_settings set setting = '9MB' where name = 'work_mem'",
        "create table x as select pg_try_advisory_lock(1)",
        "select pg_try_advisory_lock(1)"
      })
  void statementsThatWouldLeakAreRefusedOnEverySharedPath(String sql) {
    PgPool pool = pool("");
    assertThat(failure("0A000", () -> pool.sql(sql).execute()))
        .hasMessageFindingMatch("begin\\(\\)|listen\\(\\)|borrow\\(\\)");
    failure("0A000", () -> pool.script("set work_mem = '2MB'; " + sql));
    failure("0A000", () -> pool.batch(sql, List.of(List.of())));
    Pipeline pipeline = pool.pipeline();
    pipeline.add(pool.sql(sql));
    failure("0A000", pipeline::run);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "set local app.tenant = 1; select 1",
        "select set_config('app.tenant', lower('A'), true), pg_advisory_xact_lock(1)",
        "begin; create temp table x(a int) on commit drop; commit",
        "create table temp(a int); insert into temp values (1); update temp set a = 2",
        "create table u(a bigint default currval('t'))",
        "select 'set role x; pg_advisory_lock(1)' as temp"
      })
  void statementsThatOnlyLookAlikeRun(String sql) {
    assertThat(pool("").script(sql)).isNotEmpty();
  }

  @Test
  void aColumnMayBeCalledTempWithNoAs() {
    assumeTrue(server.majorVersion() >= 14);
    other.script("create table u as select 1 as local, 2 as global");
    assertThat(pool("").sql("select local temp, global temporary from u").one().get("temp"))
        .isEqualTo(1);
  }

  @Test
  void theNextUserFindsNothingOfTheLast() {
    other.script("create role " + schema);
    PgPool pool = fullPool(1, "");
    int backend = pid(pool);
    Subscription subscription;
    try (PgConnection first = pool.borrow()) {
      first.script(
          "create temp table scratch(a int); select pg_advisory_lock(1); prepare p as select 1;"
              + " set app.tenant = '1'; set role "
              + schema);
      subscription = first.listen("a");
    }
    assertThat(subscription.iterator().hasNext()).isFalse();
    assertThat(count("pg_locks where locktype = 'advisory'")).isZero();
    assertThat(pid(pool)).isEqualTo(backend);
    assertThat(text(pool, "current_user")).isEqualTo("postgres");
    assertThat(text(pool, "current_setting('app.tenant')")).isEmpty();
    assertThat(text(pool, "to_regclass('scratch')")).isNull();
    assertThat(text(pool, "select count(*) from pg_listening_channels()")).isEqualTo("0");
    assertThat(text(pool, "select count(*) from pg_prepared_statements where from_sql"))
        .isEqualTo("0");
  }

  @Test
  void theStatementCacheIsRightAfterAReset() {
    PgPool pool = fullPool(1, "");
    pid(pool);
    pool.borrow().close();
    assertThat(pool.<Integer>transaction(PoolTestBase::pid)).isPositive();
  }

  @Test
  void aTransactionThatChangesTheSessionIsFollowedByAReset() {
    PgPool pool = fullPool(1, "");
    pool.transaction(tx -> tx.sql("set app.tenant = '1'").execute());
    assertThat(text(pool, "current_setting('app.tenant')")).isEmpty();
    failure("0A000", () -> pool.sql("set app.tenant = '1'").execute());
  }

  @Test
  void theHookSetsUpEachConnectionAndAgainAfterAReset() {
    PgConfig config =
        PgConfig.parse(poolUrl(server.url(), "pool_max_conns=2")).toBuilder()
            .onConnect(connection -> connection.script("set app.tenant = 'default'"))
            .build();
    PgPool pool = closing(Pg.pool(config));
    for (int round = 0; round < 2; round++) {
      try (PgConnection first = pool.borrow();
          PgConnection second = pool.borrow()) {
        for (PgConnection borrowed : List.of(first, second, closing(Pg.connect(config)))) {
          assertThat(text(borrowed, "current_setting('app.tenant')")).isEqualTo("default");
          borrowed.script("set app.tenant = 'mine'");
        }
      }
    }
  }

  @Test
  void aHandleIsDeadAfterItsRelease() {
    PgPool pool = fullPool(1, "");
    PgConnection borrowed = pool.borrow();
    borrowed.close();
    try (Transaction next = pool.begin()) {
      borrowed.close();
      assertThat(borrowed.isOpen()).isFalse();
      failure("08003", () -> pid(borrowed));
      assertThat(pool.stats().exclusive()).isOne();
      assertUsable(next);
    }
  }

  @Test
  void aHandleIsDeadAfterItsBackendIsLost() {
    PgPool pool = fullPool(1, "");
    try (PgConnection borrowed = pool.borrow()) {
      terminateAll();
      eventually(() -> !borrowed.isOpen());
      assertUsable(pool);
      failure("57P01", () -> pid(borrowed));
    }
    assertThat(pool.stats().connections()).isOne();
  }

  @Test
  void aTransactionLeftOpenOnABorrowedConnectionIsRolledBack() {
    PgPool pool = fullPool(1, "");
    Transaction forgotten;
    try (PgConnection borrowed = pool.borrow()) {
      forgotten = borrowed.begin();
      forgotten.sql(INSERT, 1).execute();
    }
    pool.sql(INSERT, 1).execute();
    failure("08003", forgotten::commit);
    assertThat(ids()).containsExactly(1);
  }

  @Test
  void functionCallsAndCopyFollowTheSameRules() {
    PgPool pool = fullPool(1, "");
    failure("0A000", () -> pool.call("set_config", String.class, "app.tenant", "1", false));
    failure("0A000", () -> pool.copyOut("copy (select pg_advisory_lock(1)) to stdout"));
    pool.transaction(tx -> tx.call("set_config", String.class, "app.tenant", "1", false));
    assertThat(text(pool, "current_setting('app.tenant')")).isEmpty();
  }

  @Test
  void setConfigIsJudgedByItsArguments() {
    PgPool pool = fullPool(1, "");
    String set = "select set_config($1, $2, $3)";
    for (int run = 0; run < 2; run++) {
      assertThat(pool.sql(set, "app.tenant", "1", true).as(String.class).one()).isEqualTo("1");
      assertThat(pool.call("set_config", String.class, "app.tenant", "1", true)).isEqualTo("1");
      assertThat(pool.batch(set, List.of(List.of("app.tenant", "1", true)))).isOne();
      failure("0A000", () -> pool.sql(set, "app.tenant", "1", false).execute());
      failure("0A000", () -> pool.sql(set, "app.tenant", "1", null).async().execute().join());
      failure(
          "0A000",
          () -> pool.batch(set, List.of(List.of("a.b", "1", true), List.of("a.b", "1", false))));
    }
  }

  @Test
  void aSessionSettingMadeInATransactionIsReset() {
    PgPool pool = fullPool(1, "");
    String set = "select set_config($1, $2, $3)";
    pool.transaction(tx -> tx.sql(set, "app.tenant", "1", false).execute());
    assertThat(text(pool, "current_setting('app.tenant')")).isEmpty();
  }

  @Test
  void aScriptThatTouchesTheSessionRunsAloneAndIsFollowedByAReset() {
    PgPool pool = fullPool(1, "");
    pool.script(
        """
        SET lock_timeout = '7s';
        SELECT pg_catalog.set_config('search_path', '', false);
        CREATE TABLE %s.restored AS SELECT pg_catalog.current_setting('lock_timeout') v;"""
            .formatted(schema));
    assertThat(text(pool, "select v from restored")).isEqualTo("7s");
    assertThat(text(pool, "current_setting('lock_timeout')")).isEqualTo("0");
  }

  @Test
  void aScriptThatFailsAfterTouchingTheSessionIsFollowedByAReset() {
    PgPool pool = fullPool(1, "");
    failure("22012", () -> pool.script("begin; set lock_timeout = '8s'; commit; select 1 / 0"));
    assertThat(text(pool, "current_setting('lock_timeout')")).isEqualTo("0");
  }

  @Test
  void aScriptThatOnlySetsIsRefused() {
    PgPool pool = fullPool(1, "");
    failure("0A000", () -> pool.script("begin; set lock_timeout = '8s'; commit"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"select lastval()", "select pg_catalog.currval('s')"})
  void aStrangersSequenceValueIsNeverGiven(String sql) {
    other.script("create sequence s");
    PgPool pool = fullPool(1, "");
    String insert = "insert into t values (nextval('s'))";
    pool.sql(insert).execute();

    assertThat(failure("0A000", () -> pool.sql(sql).one())).hasMessageContaining("RETURNING");
    failure("0A000", () -> pool.sql(sql).async().one().join());
    failure("0A000", () -> pool.sql(sql).stream());
    failure("0A000", () -> pool.script(sql));
    failure("0A000", () -> pool.batch(sql, List.of(List.of())));
    failure("0A000", () -> pool.copyOutOf(sql, Long.class));
    failure("0A000", () -> pool.call("lastval", Long.class));
    Pipeline alone = pool.pipeline();
    alone.add(pool.sql(sql));
    failure("0A000", alone::run);
  }

  @ParameterizedTest
  @ValueSource(strings = {"select lastval()", "select pg_catalog.currval('s')"})
  void aCallersOwnSequenceValueIsGiven(String sql) {
    other.script("create sequence s");
    PgPool pool = fullPool(1, "");
    String insert = "insert into t values (nextval('s'))";
    assertThat(
            pool.<Long>transaction(tx -> tx.sql(insert).execute() + tx.sql(sql).one().getLong(0)))
        .isEqualTo(2);
    Pipeline afterInsert = pool.pipeline();
    afterInsert.add(pool.sql(insert));
    Result<Long> own = afterInsert.add(pool.sql(sql).as(Long.class));
    afterInsert.run();
    assertThat(own.one()).isEqualTo(2);
    assertThat(pool.script(insert + "; " + sql).getLast().as(Long.class).one()).isEqualTo(3);
    assertThat(text(pool, "nextval('s') + currval('s')")).isEqualTo("8");
  }

  @Test
  void aPipelineTakesNoQueryThatBelongsElsewhere() {
    PgPool pool = pool("");
    try (Transaction tx = pool.begin();
        Transaction second = pool.begin();
        PgConnection borrowed = pool.borrow()) {
      failure("22023", () -> pool.pipeline().add(tx.sql(INSERT, 1)));
      failure("22023", () -> second.pipeline().add(tx.sql(INSERT, 1)));
      failure("22023", () -> pool.pipeline().add(borrowed.sql(INSERT, 1)));
    }
    try (Transaction tx = db.begin()) {
      failure("22023", () -> db.pipeline().add(tx.sql(INSERT, 1)));
    }
  }

  @Test
  void aTransactionsPipelineRunsQueriesOfItsPoolAndItsSavepointInsideIt() {
    PgPool pool = pool("");
    try (Transaction tx = pool.begin()) {
      Pipeline inside = tx.pipeline();
      inside.add(pool.sql(INSERT, 1));
      inside.add(tx.savepoint().sql(INSERT, 2));
      inside.run();
      assertThat(tx.sql("table t").execute()).isEqualTo(2);
    }
    assertThat(ids()).isEmpty();
  }
}
