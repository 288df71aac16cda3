package io.pgwire.impl.query;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.PgPool;
import io.pgwire.PgServerException;
import io.pgwire.Pipeline;
import io.pgwire.Query;
import io.pgwire.Queryable;
import io.pgwire.Result;
import io.pgwire.Transaction;
import io.pgwire.TransactionStatus;
import io.pgwire.fixtures.Proxy;
import io.pgwire.impl.testing.DatabaseTest;
import java.math.BigDecimal;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A value means what a literal of its class would mean, on every path. */
class ParameterTypesTest extends DatabaseTest {
  private static final Instant NOON = Instant.parse("2030-05-04T12:00:00Z");
  private static final LocalDateTime LOCAL_NOON = LocalDateTime.parse("2030-05-04T12:00");
  private static final long BIG = 7_000_000_000L;

  private static final String FILL =
      """
      truncate stock;
      insert into stock values (7000000000, 'bolt', 9, 3, 50, 0.25, '{"k": 1, "sizes": [4, 6]}',
        '2030-05-04 12:00Z', '2030-05-04 12:00', '2030-05-04', '{1,2}')""";

  record Case(String expected, String sql, List<Object> arguments) {
    Query<String> on(Queryable db) {
      return db.sql(sql, arguments.toArray()).as(String.class);
    }
  }

  private static Case gives(String expected, String sql, Object... arguments) {
    return new Case(expected, sql, Arrays.asList(arguments));
  }

  private static BigDecimal decimal(String digits) {
    return new BigDecimal(digits);
  }

  @BeforeEach
  void createStock() {
    other.script(
        """
        create table stock(id bigint unique, label varchar(9), units int, small int2, cost numeric(8, 2),
          weight real, spec jsonb, seen timestamptz, local timestamp, due date, bins int[]);
        create function which(date) returns text language sql as $$select 'date'::text$$;
        create function which(timestamptz) returns text language sql as $$select 'zoned'::text$$;
        """
            + FILL);
  }

  static Stream<Case> cases() {
    return Stream.of(
        // Fractions in arithmetic, whatever their digits
        gives(
            "45.00",
            "update stock set cost = cost * (1 - $1 / 100) returning cost",
            decimal("10.0")),
        gives("4.50", "update stock set cost = units / $1 returning cost", decimal("2")),
        gives("0.5", "select count(*) / $1 from stock", 2.0),
        gives("13.5", "select units * $1 from stock", 1.5f),
        gives("4.50", "select round(units / $1, 2) from stock", 2.0),
        gives("5", "select round($1)", decimal("4.5")),
        gives("2", "select abs($1) / 2", -5),
        gives("9007199254740993", "select abs($1)", 9_007_199_254_740_993L),
        gives("9000000000", "select units * $1 from stock", 1_000_000_000L),
        gives("60000", "select small * $1 from stock", 20_000),
        gives("0.75", "update stock set cost = coalesce($1, 0) returning cost", decimal("0.75")),
        gives(
            "bo 4.5", "select left(label, $1) || ' ' || units / $2 from stock", decimal("2"), 2.0),
        gives("252.00", "select cost * $1 + $1 / 2 from stock", 5),
        gives("2.5000000000000000", "select sum(coalesce($1, 0)) / 2", 5L),
        gives("2.50", "select (10::money / $1)::numeric", 4),
        gives(
            "1.50",
            "insert into stock(units, cost) select * from unnest($1, $2) returning cost",
            List.of(2.0),
            List.of(1.5)),
        gives("55.000", "select cost * $1 from stock", 1.1),
        // Comparisons
        gives("bolt", "select label from stock where units < $1", 9.5),
        gives("", "select label from stock where units in ($1, $2)", BIG, 8.5),
        gives("bolt", "select label from stock where units = any($1)", List.of(BIG, 9L)),
        gives("bolt", "select label from stock where units between $1 and $2", 8.5, BIG),
        gives("bolt", "select label from stock where (units, id) > ($1, $2)", 8.5, 1),
        gives("bolt", "select label from stock where $1 < 0 or id = $1", BIG),
        gives("bolt", "select label from stock where weight < $1", 0.250000000001),
        gives("bolt", "select label from stock where local > $1", LocalDate.of(2030, 5, 4)),
        gives("bolt", "select label from stock where $1 in (small, $2)", 9, 9L),
        // Where the server would guess text, or cannot guess
        gives("true", "select ($1)::text from (select $2) t", "true", true),
        gives("8", "select $1", 8),
        gives("5", "select $1 + $2", 2, 3L),
        gives("02:00:00", "select ($1 || ' hours')::interval", 2),
        gives("6", "select spec -> 'sizes' ->> $1 from stock", 1L),
        gives("{}", "select spec - $1 from stock", List.of("k", "sizes")),
        gives("lt", "select substring(label from $1) from stock", 3),
        gives("2030-05-01", "select due - $1 from stock", 3L),
        gives("2030-05-04 12:00:00+00", "select to_timestamp($1 / 1000)", NOON.toEpochMilli()),
        gives("bolt", "select label from stock where seen > now() - $1", Duration.ofDays(36_500)),
        gives("bolt", "select label from stock where seen > $1 - interval '1 hour'", NOON),
        gives("t", "select seen = $1 at time zone 'UTC' from stock", LOCAL_NOON),
        gives(
            "a1,b2",
            "select t || n from unnest($1, $2) u(t, n)",
            List.of("a", "b"),
            new long[] {1, 2}),
        gives("", "select * from unnest($1)", List.of()),
        gives("4", "select sum(case when units > 0 then $1 else $2 end) from stock", 4, null),
        gives(
            "1",
            "update stock set units = case id when 0 then $1 else $2 end returning units",
            0,
            1),
        gives(
            "6",
            "update stock set units = n from (values ($1, $2)) v(i, n) where id = i returning units",
            BIG,
            6),
        gives("{5,6}", "update stock set bins = array[$1, $2] returning bins", 5, 6),
        // Optional filters
        gives("bolt", "select label from stock where $1 is null or label = $1", "bolt"),
        gives(
            "bolt",
            "select label from stock where ($1 is null or units = $1) and ($2 is null or spec @> $2)",
            null,
            "{\"k\": 1}"),
        gives("", "select label from stock where $1 is null or units = $1", 9.5),
        gives("f", "select $1 is null", "a"),
        // Text where any type would do, and only there
        gives(
            "{\"a\": null, \"b\": \"x\", \"c\": 1}",
            "select jsonb_build_object('a', $1, 'b', $2, 'c', $3)",
            null,
            "x",
            1),
        gives("\"x\"", "select to_jsonb($1)", "x"),
        gives("2x", "select ((spec || $1) ->> 'k') || concat($2) from stock", "{\"k\": 2}", "x"),
        gives("nut", "update stock set label = $1 where label <> $1 returning label", "nut"),
        gives(
            "nut!",
            "update stock set spec = $1, label = concat($2, '!') returning label",
            "[]",
            "nut"),
        gives(
            "nut",
            "insert into stock(label) select $1 where not exists (select from stock where label = $1) returning label",
            "nut"),
        // Functions that have a form with no zone, and casts that the server has
        gives(
            "2030-05-04 12:00:00",
            "select generate_series($1, $2, interval '1 day')",
            LOCAL_NOON,
            LOCAL_NOON),
        gives("00:00:00", "select age($1, $2)", LOCAL_NOON, LOCAL_NOON),
        gives("00:00:00", "select age(local, $1) from stock", LOCAL_NOON),
        gives("date", "select which($1)", LocalDate.EPOCH),
        gives("7 true", "select $1::text || ' ' || cast($2 as varchar)", 7, true),
        gives("00000000-0000-0000-0000-000000000001", "select $1::text", new UUID(0, 1)),
        gives("7", "update stock set label = $1 returning label", 7),
        gives("bigint", "select pg_typeof(generate_series(1, $1))", 1L),
        // The inferred type takes more classes than a literal would
        gives("bol", "select left(label, $1) from stock", 3L),
        gives("3", "update stock set units = $1 returning units", decimal("3.00")),
        gives("0.33333334", "update stock set weight = $1 returning weight", 1.0 / 3));
  }

  static Stream<Case> refusals() {
    return Stream.of(
        gives("22003", "insert into stock(units) values ($1) returning units", 1.5),
        gives(
            "22003", "insert into stock(id, units) values (1, 1), (2, ($1)) returning units", 1.5),
        gives(
            "22003",
            "insert into stock(id, units) select 1, $1 as n from stock returning units",
            1.5),
        gives("22003", "insert into stock(units) (select $1 where true) returning units", 1.5),
        gives(
            "22003",
            "insert into stock(id) values (7000000000) on conflict (id) do update set units = $1 returning units",
            1.5),
        gives("22003", "update stock set (label, units) = ('a', $1) returning units", 1.5),
        gives("22003", "with u as (update stock set units = $1 returning units) table u", 1.5),
        gives("22003", "update stock set units = coalesce($1, units) returning units", 1.5),
        gives(
            "22003",
            "update stock set units = case when true then $1 else 0 end returning units",
            1.5),
        gives("22003", "update stock set bins = array[$1, 2] returning bins", 1.5),
        gives("22003", "update stock set units = $1, cost = units / $1 returning units", 1.5),
        gives("22003", "update stock set units = $1, label = concat($2) returning units", 1.5, "a"),
        gives("22003", "update stock set weight = $1 returning weight", 1e39),
        gives("22003", "select $1::int", 1.5),
        gives(
            "22003",
            "update stock set units = v.n from (values ($1, $2)) v(id, n) where stock.id = v.id returning units",
            BIG,
            1.5),
        gives(
            "22003",
            "update stock set units = n from (values (1, 1), ($1, $2)) as v(i, n) returning units",
            BIG,
            1.5),
        gives(
            "22003",
            "update stock set units = v.n from (select 1, $1 as n) v returning units",
            1.5),
        gives(
            "22003",
            "insert into stock(id, units) select * from unnest($1, $2) returning units",
            List.of(1),
            List.of(1.5)),
        gives(
            "22003",
            "insert into stock(id, units) select a, b from unnest($1, $2) u(a, b) returning units",
            List.of(1),
            List.of(1.5)),
        gives(
            "22003",
            "insert into stock(id, units) select 1, unnest($1) returning units",
            List.of(1.5)),
        gives(
            "22003",
            "insert into stock(id, units) select * from (values (1, $1)) v returning units",
            1.5),
        gives(
            "22003",
            "insert into stock(id, units) select 1, $1 union all select 2, 3 returning units",
            1.5),
        gives("22003", "insert into stock(id, units) select distinct 1, $1 returning units", 1.5),
        gives(
            "22003",
            "with v(n) as (values ($1)) update stock set units = n from v returning units",
            1.5),
        gives("22003", "update stock set units = (select $1) returning units", 1.5),
        gives(
            "22003", "update stock set (cost, units) = (select $1, $2) returning units", 1.5, 1.5),
        gives("22003", "update stock set bins = array_append(bins, $1) returning bins", 1.5),
        gives("22003", "update stock set bins = bins || $1 returning bins", List.of(1.5)),
        gives(
            "42804",
            "insert into stock(id, local) select * from unnest($1, $2) returning id",
            List.of(1),
            List.of(NOON)),
        gives("42804", "update stock set local = v.t from (values ($1)) v(t) returning id", NOON),
        gives("42804", "update stock set seen = date_trunc('hour', $1) returning id", LOCAL_NOON),
        gives("42804", "update stock set due = (select $1) returning id", LOCAL_NOON),
        gives("42804", "select id from stock where local > interval '1 hour' + $1", NOON),
        gives("22003", "select label from stock limit $1", 1.5),
        gives("42804", "select label from stock where local = $1", NOON),
        gives("42804", "select label from stock where seen = $1", LOCAL_NOON),
        gives("42804", "select label from stock where seen >= $1", LocalDate.of(2030, 5, 4)),
        gives("42804", "select label from stock where seen = any($1)", List.of(LOCAL_NOON)),
        gives("42804", "select label from stock where $1 is null or local = $1", NOON),
        gives("42804", "select label from stock where seen > $1 - interval '1 day'", LOCAL_NOON),
        gives("42804", "select concat($1) from stock where local = $2", "a", NOON),
        gives("42804", "select age(seen, $1) from stock", LOCAL_NOON),
        gives("42804", "select age($1, $2)", NOON, LOCAL_NOON),
        gives("42804", "select which($1)", LOCAL_NOON),
        gives(
            "42804",
            "select generate_series($1, $2, interval '1 day')",
            LocalDate.EPOCH,
            LocalDate.EPOCH),
        gives(
            "42804",
            "insert into stock(seen) select generate_series($1, $2, interval '1 day') returning id",
            LOCAL_NOON,
            LOCAL_NOON),
        gives("42804", "update stock set label = $1 returning label", NOON),
        gives("42804", "select label from stock where label = $1", 1));
  }

  /** Every way to run a query and get its rows, each as the first use of its connection. */
  private void onEveryPath(Case given, Consumer<Supplier<List<String>>> check) {
    List<Function<Queryable, List<String>>> paths =
        List.of(
            on -> given.on(on).list(),
            on -> given.on(on).async().list().join(),
            on -> given.on(on).stream().toList(),
            on -> {
              Pipeline pipeline = on.pipeline();
              pipeline.add(on.sql("select 1"));
              Result<String> result = pipeline.add(given.on(on));
              pipeline.add(on.sql("select 2"));
              pipeline.run();
              return result.list();
            });
    try (PgPool pool = Pg.pool(url(server.url(), "pool_max_conns=1"))) {
      for (Function<Queryable, List<String>> path : paths) {
        for (boolean inTransaction : List.of(false, true)) {
          pool.script("alter table stock reset (fillfactor)"); // empties the cache
          for (int run = 0; run < 2; run++) {
            other.script(FILL);
            check.accept(() -> inTransaction ? pool.transaction(path) : path.apply(pool));
          }
        }
      }
    }
  }

  @ParameterizedTest
  @MethodSource("cases")
  void aValueMeansWhatItsLiteralWould(Case given) {
    assumeTrue(server.majorVersion() >= 10 || !given.sql.contains("spec - $1"), "no such operator");
    onEveryPath(given, rows -> assertThat(String.join(",", rows.get())).isEqualTo(given.expected));
    other.script(FILL);
    assertThat(db.batch(given.sql, List.of(given.arguments)))
        .isEqualTo(given.expected.isEmpty() ? 0 : given.expected.equals("a1,b2") ? 2 : 1);
  }

  @ParameterizedTest
  @MethodSource("refusals")
  void nothingIsRoundedIntoAColumnOrMovedToAnotherZone(Case given) {
    onEveryPath(
        given,
        rows -> assertThat(failure(given.expected, rows::get)).hasMessageContaining("parameter $"));
    failure(given.expected, () -> db.batch(given.sql, List.of(given.arguments)));
  }

  @Test
  void oneTextTakesDifferentClassesInTurnAndEachInOneRoundTrip() {
    Proxy proxy = proxy();
    PgConnection watched = connect(proxy, "");
    Map<Object, Object> quotients =
        Map.of(2, 4, 2L, 4L, 2.0, 4.5, decimal("2"), decimal("4.5000000000000000"), "2", 4);
    for (int round = 0; round < 2; round++) {
      proxy.record();
      quotients.forEach(
          (divisor, quotient) ->
              assertThat(watched.sql("select units / $1 from stock", divisor).one().get(0))
                  .isEqualTo(quotient));
      assertThat(watched.sql("select $1 + $2", 1, 2).one().get(0)).isEqualTo(3);
    }
    assertThat(messageTypes(proxy.sent(0))).isEqualTo("BES".repeat(6));
  }

  @Test
  void aValueThatFitsKeepsTheIndex() {
    db.script("set enable_seqscan = off");
    for (String condition :
        List.of(
            "id = $1",
            "$1 = id",
            "id in ($1, 1)",
            "(id, id) in (($1, $1))",
            "id = coalesce($1, 0)",
            "id between 1 and $1")) {
      for (Object seven : List.of(7, 7.0, decimal("7.00"))) {
        assertThat(
                db.sql("explain select * from stock where " + condition, seven)
                    .as(String.class)
                    .list())
            .as(condition)
            .anyMatch(line -> line.contains("Index Cond"))
            .noneMatch(line -> line.contains("Filter"));
      }
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theRowsOfABatchMayDifferInClassAndItStaysAtomic(boolean inTransaction) {
    other.script("create table t(id int primary key, half numeric)");
    String insert = "insert into t values ($1, $2 / 2)";
    List<Object> values = Arrays.asList(5, null, 5.0, 5L, decimal("5"));
    Function<Integer, Long> load =
        lastId -> {
          Iterable<List<Object>> rows =
              () ->
                  IntStream.range(0, 3000)
                      .mapToObj(
                          i ->
                              Arrays.asList(
                                  i == 2999 ? lastId : i, values.get(i < 1000 ? 0 : i % 5)))
                      .iterator();
          return inTransaction
              ? db.transaction(tx -> tx.batch(insert, rows))
              : db.batch(insert, rows);
        };
    assertThat(failure(PgServerException.class, "23505", () -> load.apply(0)).entry())
        .hasValue(2999);
    assertThat(ids()).isEmpty();
    assertThat(load.apply(2999)).isEqualTo(3000);
    assertThat(db.transactionStatus()).isEqualTo(TransactionStatus.IDLE);
    assertThat(List.of(count("t where half = 2"), count("t where half = 2.5")))
        .containsExactly(1800L, 800L);
  }

  @Test
  void anErrorThatNoTypeCuresStillFailsTheTransaction() {
    for (String sql : List.of("select nope($1)", "selec $1", "select $1 + $1, nope")) {
      try (Transaction tx = db.begin()) {
        tx.sql("delete from stock").execute();
        assertThat(catchThrowable(() -> tx.sql(sql, 1).one()))
            .isInstanceOf(PgServerException.class);
        failure("25P02", tx::commit);
      }
    }
    assertThat(count("stock")).isOne();
  }

  @Test
  void aPoolMeetsEachRefusalOnce() {
    PgPool pool = closing(Pg.pool(url(server.url(), "")));
    String sql = "select $1 + $2 as " + schema + "_once";
    try (Transaction first = pool.begin();
        Transaction second = pool.begin()) {
      assertThat(first.sql(sql, 1, 2).one().get(0)).isEqualTo(3);
      assertThat(second.sql(sql, 1, 2).one().get(0)).isEqualTo(3);
    }
    assertThat(server.log()).containsOnlyOnce(sql);
  }

  private static String withParameters(int count) {
    return IntStream.rangeClosed(1, count)
        .mapToObj(n -> "$" + n)
        .collect(Collectors.joining(",", "select 1 in (", ")"));
  }

  @Test
  void tooManyParametersAreRefusedUnsent() {
    String sql = withParameters(65_536);
    Object[] ones = Collections.nCopies(65_536, 1).toArray();
    assertThat(failure("54000", () -> db.sql(sql, ones).one())).hasMessageContaining("any($1)");
    failure("54000", () -> db.batch(sql, List.of(List.of(ones))));
    failure("54000", () -> db.sql(sql).one());
    assertUsable(db);
  }

  @Test
  void theMostParametersThatTheProtocolAllowsWork() {
    Object[] ones = Collections.nCopies(65_535, 1).toArray();
    assertThat(db.sql(withParameters(65_535), ones).one().getBoolean(0)).isTrue();
  }

  static Stream<Case> mistakes() {
    return Stream.of(
        gives("= any($1)", "select 1 from stock where id in ($1)", List.of(1L, 2L)),
        gives("= any($1)", "select 1 from stock where label in ($1)", Set.of("a")),
        gives("set_config(", "set local work_mem = $1", "1MB"),
        gives("pg_notify(", "notify jobs, $1", "a"),
        gives("$1::interval", "select now() - interval $1", "1 day"),
        gives("never uses $2", "select $1 || '$2'", 1, 2),
        gives("$1::text", "select 1 from stock where label = $1", 1),
        gives("never uses $1", "select $2::int", 1, 2));
  }

  @ParameterizedTest
  @MethodSource("mistakes")
  void aCommonMistakeIsToldItsCure(Case given) {
    onEveryPath(given, rows -> assertThatThrownBy(rows::get).hasMessageContaining(given.expected));
  }

  @Test
  void noCureIsOfferedThatWouldFailToo() {
    assertThatThrownBy(() -> db.sql("select $1::uuid", 1).one()).hasMessageNotContaining("::int4");
    assertThatThrownBy(() -> db.sql("update stock set units = $1", List.of(1)).execute())
        .hasMessageNotContaining("any(");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "create table u(a int default $1)",
        "create view u as select $1::int",
        "alter table stock add check (units > $1)",
        "comment on table stock is $1"
      })
  void aDefinitionIsSaidToTakeNoParameters(String sql) {
    assertThatThrownBy(() -> db.sql(sql, 1).execute())
        .hasMessageContaining("takes no parameters")
        .hasMessageNotContaining("never uses");
  }
}
