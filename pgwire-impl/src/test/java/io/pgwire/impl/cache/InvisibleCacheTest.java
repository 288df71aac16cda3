package io.pgwire.impl.cache;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.PgPool;
import io.pgwire.Pipeline;
import io.pgwire.Query;
import io.pgwire.Queryable;
import io.pgwire.Result;
import io.pgwire.Row;
import io.pgwire.Transaction;
import io.pgwire.fixtures.Proxy;
import io.pgwire.impl.testing.DatabaseTest;
import io.pgwire.impl.testing.StatementSharer;
import java.io.IOException;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.IntConsumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A cached statement gives what it would give if it were parsed afresh. */
class InvisibleCacheTest extends DatabaseTest {
  private enum Mood {
    CALM
  }

  private PgPool pool(int size) {
    return closing(
        Pg.pool(url(server.url(), "pool_min_conns=%1$s&pool_max_conns=%1$s".formatted(size))));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          timezone               | UTC      | Asia/Tokyo   | timestamptz '2024-01-01 00:00'
          timezone               | UTC      | Asia/Tokyo   | lower($$[2024-01-01,)$$::tstzrange)
          timezone               | UTC      | Asia/Tokyo   | timetz '10:00'
          datestyle              | ISO, DMY | ISO, MDY     | '1/2/2024'::date
          intervalstyle          | postgres | sql_standard | interval '-1 2:00'
          timezone_abbreviations | Default  | Australia    | timestamptz '2024-01-01 00:00 EST'
          array_nulls            | on       | off          | ('{null}'::text[])[1] is null
          transform_null_equals  | on       | off          | (select 1) = null
          """)
  void aSettingThatParsingReadsAppliesToEachRun(
      String name, String first, String second, String expression) {
    PgPool pool = pool(1);
    Set<String> outcomes = new HashSet<>();
    for (int run = 0; run < 12; run++) {
      String value = run % 2 == 0 ? first : second;
      Pipeline pipeline = pool.pipeline();
      pipeline.add(pool.sql("select set_config($1, $2, true)", name, value));
      Result<Row> result = pipeline.add(pool.sql("select " + expression));
      pipeline.run();
      other.sql("select set_config($1, $2, false)", name, value).execute();
      // The comment makes it another statement for each value.
      String expected = other.sql("select " + expression + " -- " + value).as(String.class).one();
      assertThat(result.as(String.class).one()).isEqualTo(expected);
      outcomes.add(expected);
    }
    assertThat(outcomes).hasSize(2);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "'now'",
        "E'NOW'",
        "timestamptz 'now'::text::timestamptz",
        "lower('[now,)'::tstzrange)",
        "('{now}'::timestamptz[])[1]"
      })
  void nowIsTheTimeOfEachRun(String now) {
    db.script("create table ev(at timestamptz)");
    for (int run = 0; run < 12; run++) {
      db.sql("insert into ev values (" + now + ")").execute();
    }
    assertThat(count("(select distinct at from ev) t")).isEqualTo(12);
  }

  @Test
  void anOrdinaryConstantCostsNoParseAndAnyOtherNoRoundTrip() {
    Proxy proxy = proxy();
    PgConnection watched = connect(proxy, "");
    String plain =
        "select 'active', 'sha256', now() - interval '1 day', '{\"a\": 1}'::jsonb, 'a' like '1%'";
    for (int run = 0; run < 2; run++) {
      proxy.record();
      watched.sql(plain).one();
      watched.sql("select date 'today'").one();
    }
    assertThat(messageTypes(proxy.sent(0))).isEqualTo("BES" + "PBDES");
  }

  private List<String> createTenants() {
    List<String> tenants = List.of(schema + "_a", schema + "_b");
    for (String tenant : tenants) {
      other.script(
          """
          create role %1$s; create schema authorization %1$s;
          create type %1$s.mood as enum ('%2$s');
          create table %1$s.t(mood %1$s.mood, moods %1$s.mood[]); alter table %1$s.t owner to %1$s"""
              .formatted(tenant, tenant.endsWith("a") ? "calm" : "Calm"));
    }
    return tenants;
  }

  private static final String ADD_MOOD = "insert into t values ($1, $2) returning mood";

  private static void assertTenant(String tenant, Row row) {
    assertThat(row.get(0)).isEqualTo(tenant.endsWith("a") ? "calm" : "Calm");
  }

  private static Query<Row> switchTo(Queryable db, String how, String tenant) {
    return how.contains("$1") ? db.sql(how, tenant) : db.sql(how.formatted(tenant));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "select set_config('search_path', $1, true)",
        "select set_config('role', $1, true), set_config('app.user', 'x', true)",
        "select set_config('search_path', nspname, true) from pg_namespace where nspname = $1",
        "set local search_path = %s",
        "set local role %s",
        "set local session authorization %s"
      })
  void eachTenantHasItsOwnTypes(String how) {
    List<String> tenants = createTenants();
    PgPool pool = closing(Pg.pool(server.url() + "?pool_max_conns=1"));
    for (int run = 0; run < 6; run++) {
      String tenant = tenants.get(run % 2);
      Pipeline pipeline = pool.pipeline();
      pipeline.add(switchTo(pool, how, tenant));
      Result<Row> added = pipeline.add(pool.sql(ADD_MOOD, Mood.CALM, List.of(Mood.CALM)));
      pipeline.run();
      assertTenant(tenant, added.one());
      try (Transaction tx = pool.begin()) {
        CompletableFuture<Long> switched = switchTo(tx, how, tenant).async().execute();
        assertTenant(tenant, tx.sql(ADD_MOOD, Mood.CALM, null).async().one().join());
        assertThat(switched.join()).isNotNegative();
        try (Transaction visit = tx.savepoint()) {
          switchTo(visit, how, tenants.get(1 - run % 2)).execute();
          assertTenant(
              tenants.get(1 - run % 2),
              visit.sql("table t").stream()
                  .findFirst()
                  .orElseGet(() -> visit.sql(ADD_MOOD, Mood.CALM, null).one()));
        }
        assertThat(tx.batch(ADD_MOOD, List.of(List.of(Mood.CALM, List.of())))).isOne();
        assertTenant(tenant, tx.sql("table t").list().getFirst());
        tx.commit();
      }
    }
    assertThat(count(tenants.getFirst() + ".t")).isEqualTo(9);
  }

  @Test
  void aTenantsPipelineTakesOneRoundTripAndSurvivesAMigration() {
    List<String> tenants = createTenants();
    Proxy proxy = proxy();
    PgConnection watched = connect(proxy, "");
    IntConsumer request =
        columns -> {
          for (String tenant : tenants) {
            Pipeline pipeline = watched.pipeline();
            pipeline.add(watched.sql("select set_config('search_path', $1, true)", tenant));
            Result<Row> all = pipeline.add(watched.sql("table t"));
            pipeline.run();
            assertThat(all.columns()).hasSize(columns);
          }
        };
    request.accept(2);
    request.accept(2);
    proxy.record();
    request.accept(2);
    assertThat(messageTypes(proxy.sent(0))).isEqualTo(inBlock("BEBE").repeat(2));
    tenants.forEach(tenant -> other.script("alter table " + tenant + ".t add extra int"));
    request.accept(3);
  }

  @Test
  void aSwitchInsideAFunctionIsSeenWhereTheServerReportsIt() {
    assumeTrue(server.majorVersion() >= 18);
    List<String> tenants = createTenants();
    db.script(
        "create function enter(text) returns text language sql as $$select set_config('search_path', $1, true)$$");
    for (int run = 0; run < 4; run++) {
      try (Transaction tx = db.begin()) {
        tx.sql("set local search_path = " + schema).execute();
        tx.sql("select enter($1)", tenants.get(run % 2)).execute();
        assertTenant(tenants.get(run % 2), tx.sql(ADD_MOOD, Mood.CALM, null).one());
      }
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "set local search_path = public",
        "create temp table scratch(a int) on commit drop",
        "do $$ begin perform 'create order'; /* alter nothing */ end $$",
        "do $$ begin create temp table scratch(a int) on commit drop; end $$"
      })
  void workOfOneRequestLeavesOtherConnectionsPrepared(String sql) {
    PgPool pool = pool(2);
    try (PgConnection bystander = pool.borrow()) {
      Query<String> ownName =
          bystander.sql("select name from pg_prepared_statements").as(String.class);
      String before = ownName.one();
      pool.transaction(tx -> tx.sql(sql).execute());
      pool.transaction(tx -> tx.script(sql));
      pool.transaction(
          tx ->
              tx.sql("create temp table own(a int) on commit drop").execute()
                  + tx.sql("alter table own add primary key (a)").execute());
      assertThat(ownName.one()).isEqualTo(before);
    }
  }

  @Test
  void aTemporaryTableHidesAnotherOnlyUntilItIsDropped() {
    db.script("create table t as select 'real'::text v; create temp table unrelated()");
    for (String value : List.of("1", "true", "1")) {
      assertThat(db.sql("table t").one().get(0)).isEqualTo("real");
      try (Transaction tx = db.begin()) {
        tx.sql("create temp table t on commit drop as select " + value).execute();
        assertThat(tx.sql("table t").one().get(0)).hasToString(value);
      }
    }
  }

  @Test
  void aTemporaryTableFollowsItsArguments() {

    for (int run = 0; run < 4; run++) {
      Object value = run % 2 == 0 ? 1 : "a";
      try (Transaction tx = db.begin()) {
        tx.sql("create temp table copy on commit drop as select $1 v", value).execute();
        assertThat(tx.sql("table copy").one().get(0)).isEqualTo(value);
      }
    }
  }

  @Test
  void aTemporaryTableFollowsItsTenant() {
    List<String> tenants = createTenants();
    for (int run = 0; run < 4; run++) {
      try (Transaction tx = db.begin()) {
        tx.sql("set local search_path = " + tenants.get(run % 2)).execute();
        tx.sql("create temp table t(like t) on commit drop").execute();
        tx.sql("set local search_path to default").execute();
        assertTenant(tenants.get(run % 2), tx.sql(ADD_MOOD, Mood.CALM, null).one());
      }
    }
  }

  @Test
  void ddlInADoBlockRefreshesTheWholePool() {
    other.script("create table t(a int)");
    PgPool pool = pool(2);
    try (PgConnection bystander = pool.borrow()) {
      bystander.sql("table t").list();
      pool.script("do $$ begin execute 'ALTER TABLE t ADD b int'; end $$");
      assertThat(bystander.<Long>transaction(tx -> tx.sql("table t").execute())).isZero();
    }
  }

  private static final String LONG_INSERT =
      IntStream.range(0, 500)
          .mapToObj(i -> "($" + (2 * i + 1) + ", $" + (2 * i + 2) + ")")
          .collect(Collectors.joining(",", "insert into t values ", " -- "));

  private long runLongInsert(String comment) {
    return db.sql(
            LONG_INSERT + comment,
            IntStream.range(0, 1000).mapToObj(i -> i % 2 == 0 ? i : "a").toArray())
        .execute();
  }

  private long namedInserts() {
    return db.sql("select count(*) from pg_prepared_statements where statement like 'insert%'")
        .as(Long.class)
        .one();
  }

  @Test
  void longStatementsThatRunOnceLeaveLittleOnTheServer() {
    assumeTrue(server.majorVersion() >= 14);
    db.script("create table t(id int, name text)");
    for (int text = 0; text < 256; text++) {
      runLongInsert("" + text);
    }
    assertThat(db.sql("select sum(total_bytes) from pg_backend_memory_contexts").one().getLong(0))
        .isLessThan(10_000_000);
    assertThat(namedInserts()).isZero();
  }

  @Test
  void aLongStatementThatRunsOftenStaysOnTheServer() {
    db.script("create table t(id int, name text)");
    for (int run = 0; run < 8; run++) {
      assertThat(runLongInsert("")).isEqualTo(500);
    }
    assertThat(namedInserts()).isOne();
    db.script("deallocate all");
    assertThat(runLongInsert("")).isEqualTo(500);
  }

  @Test
  void aLongStatementIsNotNamedWithColumnsThatHaveChanged() {
    db.script("create table t as select 1 v");
    String select = "table t -- " + "x".repeat(600);
    for (int run = 0; run < 4; run++) {
      db.sql(select).one();
    }
    other.script("alter table t alter v type real");
    for (int run = 0; run < 8; run++) {
      assertThat(db.sql(select).one().get(0)).isEqualTo(1f);
    }
  }

  @Test
  void aRoleThatCannotReadFunctionsOrAttributesReadsEnums() {
    String database = server.createDatabase();
    try (PgConnection admin = Pg.connect(database)) {
      admin.script(
          """
          create type mood as enum ('calm'); create role %s;
          revoke select on pg_proc, pg_attribute from public"""
              .formatted(schema));
    }
    for (boolean inTransaction : List.of(false, true)) {
      try (PgConnection limited = Pg.connect(database + "?options=-crole%3D" + schema)) {
        Function<Queryable, Mood[]> read =
            on -> on.sql("select array[$1::mood]", Mood.CALM).as(Mood[].class).one();
        assertThat(inTransaction ? limited.transaction(read) : read.apply(limited))
            .containsExactly(Mood.CALM);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 600})
  void aStatementThatAPoolerSharesRecoversFromAMigration(int padding) throws IOException {
    other.script("create table t as select 1 a");
    PgConnection pooled =
        closing(Pg.connect(url(closing(new StatementSharer(server)).url(), "sslmode=disable")));
    String select = "select * from t" + " ".repeat(padding);
    for (int run = 0; run < 8; run++) {
      pooled.sql(select).one();
    }
    other.script("alter table t add x int");
    for (int run = 0; run < 8; run++) {
      assertThat(pooled.sql(select).one().columns()).hasSize(2);
    }
    for (int run = 0; run < 8; run++) {
      assertThat(pooled.<Row>transaction(tx -> tx.sql(select).one()).columns()).hasSize(2);
    }
  }

  private record Pair(String a, String b) {}

  @Test
  void statementsThatFillOneRecordEachReadTheirOwnColumns() {
    PgPool pool = pool(2);
    Map<String, Pair> expected =
        Map.of(
            "select 'x' a, 'y' b", new Pair("x", "y"),
            "select 'y' a, 'x' b", new Pair("y", "x"),
            "select 'x' b, 'y' a", new Pair("y", "x"),
            "select 'w' c, 'x' a, 'y' b", new Pair("x", "y"),
            "select 1 a, 2 b", new Pair("1", "2"),
            "select 1::int8 a, 2.5::float4 b", new Pair("1", "2.5"),
            "select row(1, 'x'::text) a, array[row(2)] b", new Pair("(1,x)", "{(2)}"));
    try (PgConnection first = pool.borrow();
        PgConnection second = pool.borrow()) {
      for (PgConnection db : List.of(first, second, first)) {
        expected.forEach(
            (sql, pair) -> assertThat(db.sql(sql).as(Pair.class).one()).isEqualTo(pair));
      }
    }
  }
}
