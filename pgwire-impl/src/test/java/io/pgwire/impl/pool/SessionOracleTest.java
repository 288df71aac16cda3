package io.pgwire.impl.pool;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.pgwire.PgException;
import io.pgwire.PgPool;
import io.pgwire.Pipeline;
import io.pgwire.fixtures.Proxy;
import java.util.List;
import java.util.stream.Stream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs a statement, and then asks the pool's next caller what it sees. */
class SessionOracleTest extends PoolTestBase {
  private static final String SESSION =
      """
      select concat_ws(' ', current_user, session_user,
        (select string_agg(name || '=' || setting, ',' order by name) from pg_settings
           where name not like 'plpgsql.%'),
        (select string_agg(nullif(current_setting(prefix || '.tenant', true), ''), ',')
           from unnest(array['app', 'local', 'transaction', 'constraints', 'session']) prefix),
        (select count(*) from pg_class where relnamespace = pg_my_temp_schema()),
        (select count(*) from pg_proc where pronamespace = pg_my_temp_schema()),
        (select count(*) from pg_locks where locktype = 'advisory' and pid = pg_backend_pid()),
        (select count(*) from pg_prepared_statements where from_sql),
        (select count(*) from pg_cursors where name <> ''),
        (select count(*) from pg_listening_channels()))""";

  static Stream<String> statements() {
    return Stream.of(
        "set local.tenant = 'a'",
        "set transaction.tenant = 'a'",
        "set constraints.tenant to 'a'",
        "set session.tenant = 'a'",
        "SET LOCAL . tenant = 'a'",
        "set \"local\".tenant = 'a'",
        "set local local.tenant = 'a'",
        "set local app.tenant = 'a'",
        "set session characteristics as transaction read only",
        "set time zone 'Asia/Tokyo'",
        "set session authorization stranger_role",
        "do $$ begin perform set_config('app.tenant', 'a', false); end $$",
        "do $$ begin execute 'cre' || 'ate te' || 'mp table x()'; end $$",
        "do $$ begin listen a; perform pg_advisory_lock(1); set role stranger_role; end $$",
        "do $$ begin execute 'prepare p as select 1'; end $$",
        "do $$ begin execute 'declare c cursor with hold for select 1'; end $$",
        "explain analyze create temp table x as select 1",
        "explain analyze declare c cursor with hold for select 1",
        "create function pg_temp.f() returns int language sql as 'select 1'",
        "create aggregate pg_temp.total(int) (sfunc = int4pl, stype = int)",
        "create temp sequence s",
        "declare c cursor with hold for select 1");
  }

  @ParameterizedTest
  @MethodSource("statements")
  void theNextCallerSeesNothingOfIt(String text) {
    other.script("create role " + schema);
    String sql = text.replace("stranger_role", schema);
    PgPool pool = fullPool(1, "");
    String fresh = session(pool);
    pool.transaction(tx -> tx.sql(sql).execute());
    assertThat(session(pool)).isEqualTo(fresh);
    pool.transaction(tx -> tx.script(sql));
    assertThat(session(pool)).isEqualTo(fresh);
    for (ThrowingCallable outside :
        List.<ThrowingCallable>of(
            () -> pool.sql(sql).execute(),
            () -> pool.script(sql + "; select 1"),
            () -> pool.batch(sql, List.of(List.of())),
            () -> {
              Pipeline pipeline = pool.pipeline();
              pipeline.add(pool.sql(sql));
              pipeline.add(pool.sql("select 1"));
              pipeline.run();
            })) {
      Throwable refused = catchThrowable(outside);
      assertThat(refused == null ? "0A000" : ((PgException) refused).sqlState()).isEqualTo("0A000");
      assertThat(session(pool)).isEqualTo(fresh);
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "set local app.tenant = 'a'",
        "set transaction read only",
        "set constraints all deferred",
        "lock t",
        "select set_config('app.tenant', 'a', true)"
      })
  void whatEndsWithItsTransactionCostsNoReset(String sql) {
    Proxy proxy = proxy();
    PgPool pool = pool(proxy, "pool_max_conns=1");
    pool.transaction(tx -> tx.sql(sql).execute());
    proxy.record();
    pool.transaction(tx -> tx.sql(sql).execute());
    assertThat(messageTypes(proxy.sent(0))).isEqualTo("PBEBESQ");
  }

  @Test
  void aResetAfterAnUnknownCommandKeepsThePreparedStatements() {
    Proxy proxy = proxy();
    PgPool pool = pool(proxy, "pool_max_conns=1");
    pool.sql(INSERT, 1).execute();
    pool.transaction(tx -> tx.sql("do $$ begin end $$").execute());
    proxy.record();
    pool.sql(INSERT, 2).execute();
    assertThat(messageTypes(proxy.sent(0))).isEqualTo("BES");
  }

  private static String session(PgPool pool) {
    return pool.sql(SESSION).as(String.class).one();
  }
}
