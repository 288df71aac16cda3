package io.pgwire.impl.pool;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.Pg;
import io.pgwire.PgConfig;
import io.pgwire.PgConnection;
import io.pgwire.PgPool;
import io.pgwire.Pipeline;
import io.pgwire.Queryable;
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
    failure("0A000", () -> pool.script("select 1; " + sql));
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
        "select 'set role x; pg_advisory_lock(1)' as temp"
      })
  void statementsThatOnlyLookAlikeRun(String sql) {
    assertThat(pool("").script(sql)).isNotEmpty();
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
}
