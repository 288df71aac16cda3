package io.pgwire.impl.query;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.PgPool;
import io.pgwire.Pipeline;
import io.pgwire.Result;
import io.pgwire.Transaction;
import io.pgwire.impl.testing.DatabaseTest;
import io.pgwire.impl.testing.LogCapture;
import java.time.LocalDate;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Each place where a name stands gives its value a type of its own. */
class RepeatedNamesTest extends DatabaseTest {
  enum Mood {
    VERY_CALM
  }

  @BeforeEach
  void createTable() {
    db.script(
        """
        create type mood as enum ('very calm');
        create table t(id int, raw text, doc jsonb, mood mood, at timestamptz);
        insert into t values (1, 'a', '{}', 'very calm', '2024-01-01'), (12, '12', '{}', null, null)""");
  }

  static Stream<Arguments> cases() {
    return Stream.of(
        Arguments.of(
            "insert into t(doc, raw) values (:v::jsonb, :v) returning raw",
            "{\"b\":1,  \"a\":2}",
            "{\"b\":1,  \"a\":2}"),
        Arguments.of("update t set raw = :v where id = :v returning raw", "001", "001"),
        Arguments.of("select count(*) from t where id = :v or raw = :v", "12", "1"),
        Arguments.of("select count(*) from t where id = :v + 1 or raw = :v", 12, "1"),
        Arguments.of("select count(*) from t where raw = :v or id = -:v", 12L, "1"),
        Arguments.of(
            "select count(*) from t where mood = :v and :v = 'very calm'", Mood.VERY_CALM, "1"),
        Arguments.of(
            "update t set mood = :v, raw = :v where id = 1 returning raw",
            Mood.VERY_CALM,
            "VERY_CALM"),
        Arguments.of(
            "update t set at = :v::date, raw = :v where id = 1 returning raw",
            LocalDate.EPOCH,
            "1970-01-01"),
        Arguments.of("select count(*) from t where :v is null or raw = :v or id = :v", "012", "1"),
        Arguments.of("select count(*) from t where id = :v or :v is null", null, "2"),
        Arguments.of(
            "select id / :v from t group by id / :v order by id / :v desc limit 1", 10, "1"),
        Arguments.of("select distinct id / :v from t order by id / :v limit 1", 10, "0"),
        Arguments.of(
            "select distinct on (id / :v) id from t order by id / :v, id limit 1", 10, "1"),
        Arguments.of("select id / :v from t where raw = :v group by id / :v", "12", "1"),
        Arguments.of(
            "select date_trunc(:v, at)::date from t group by date_trunc(:v, at) order by 1 limit 1",
            "day",
            "2024-01-01"),
        Arguments.of(
            "select (select count(*) where id > :v) from t group by (select count(*) where id > :v) order by 1 limit 1",
            5,
            "0"),
        Arguments.of(
            "select concat(:v, id / :v) from t group by id / :v order by 1 limit 1", 10, "100"),
        Arguments.of(
            "select count(*) from t where at >= :v::timestamptz and at < :v + interval '1 day'",
            "2024-01-01",
            "1"),
        Arguments.of(
            "select concat(m) from t, (select :v as m) given where mood = :v",
            Mood.VERY_CALM,
            "very calm"),
        Arguments.of(
            "select count(*) from t where cardinality(:v) = 0 or id = any(:v)", List.of(), "2"),
        Arguments.of(
            "select count(*) from t where cardinality(:v) = 0 or id = any(:v)", List.of(12L), "1"));
  }

  @ParameterizedTest
  @MethodSource("cases")
  void eachPlaceMeansWhatALiteralWould(String sql, Object value, String expected) {
    assumeTrue(
        server.majorVersion() >= 10 || !sql.contains("as m)"),
        "9.6 leaves such a column without a type");
    Map<String, Object> arguments = Collections.singletonMap("v", value);
    PgPool pool = closing(Pg.pool(url(server.url(), "")));
    try (Transaction first = pool.begin();
        Transaction second = pool.begin()) {
      for (Transaction tx : List.of(first, second)) {
        try (Transaction undone = tx.savepoint()) {
          assertThat(undone.sql(sql, arguments).as(String.class).one()).isEqualTo(expected);
          assertThat(undone.sql(sql, arguments).as(String.class).async().one().join())
              .isEqualTo(expected);
        }
      }
    }
    assertThat(db.batch(sql, List.of(arguments, arguments))).isEqualTo(2);
    Pipeline pipeline = pool.pipeline();
    pipeline.add(pool.sql("select 1"));
    Result<String> result = pipeline.add(pool.sql(sql, arguments).as(String.class));
    pipeline.run();
    assertThat(result.one()).isEqualTo(expected);
  }

  @Test
  void aCaseInsensitiveColumnStaysSo() {
    String url = server.createDatabase();
    try (PgConnection own = Pg.connect(url)) {
      own.script(
          "create extension citext; create table u as select 'ada'::text as name, 'Ada@x'::citext email");
      assertThat(
              own.sql(
                      "select from u where name = :login or email = :login",
                      Map.of("login", "ada@X"))
                  .execute())
          .isOne();
    }
  }

  @Test
  void aGroupingMistakeIsStillReported() {
    failure(
        "42803",
        () -> db.sql("select raw, id / :v from t group by id / :v", Map.of("v", 2)).list());
  }

  record Entry(Long id, LocalDate day, List<Long> ids, Optional<UUID> key) {}

  @Test
  void aComponentsDeclaredTypeServesForANullOrAnEmptyList() {
    db.script("create table e(id int8, day date, key uuid)");
    Entry blank = new Entry(null, null, List.of(), Optional.empty());
    assertThat(db.sql("insert into e(id) select unnest(:ids)", blank).execute()).isZero();
    String copy = "insert into e select * from (select :id as id, :day as day, :key as key) given";
    assertThat(db.sql(copy, blank).async().execute().join()).isOne();
    assertThat(
            db.batch(
                copy, List.of(blank, new Entry(1L, LocalDate.EPOCH, List.of(), Optional.empty()))))
        .isEqualTo(2);
  }

  record Fallback(Double n) {}

  @Test
  void aNullsDeclaredTypeNeverDisplacesAnInferredOne() {
    db.script("create table e as select 9007199254740993 as big");
    assertThat(
            db.sql("update e set big = coalesce(:n, big) returning big", new Fallback(null))
                .one()
                .getLong(0))
        .isEqualTo(9007199254740993L);
  }

  @Test
  void aBlankGetsTheTypeThatHasWorkedOrElseIsNamed() {
    db.script("create table e(id int8, day date)");
    String unnest = "insert into e(id) select unnest($1)";
    assertThatThrownBy(() -> db.sql(unnest, List.of()).execute())
        .hasMessageContainingAll("$1 is an empty list", "$1::int8[]");
    assertThat(db.sql(unnest, List.of(1L)).execute()).isOne();
    assertThat(db.sql(unnest, List.of()).execute()).isZero();

    String copy = "insert into e select * from (select $1 as id, $2 as day) given";
    assertThatThrownBy(() -> db.sql(copy, 1L, null).execute())
        .hasMessageContainingAll(server.majorVersion() >= 10 ? "\"day\"" : "date", "$2 is null")
        .hasMessageNotContaining("$1 is");
    db.sql(copy, 1L, LocalDate.EPOCH).execute();
    assertThat(db.sql(copy, 1L, null).execute() + db.sql(copy, null, null).execute()).isEqualTo(2);
  }

  @Test
  void sqlThatNamesNothingIgnoresARecordOrAMap() {
    for (Object none :
        List.of(Map.of(), Map.of("a", 1), new Entry(1L, null, List.of(), Optional.empty()))) {
      assertThat(db.sql("select from t where doc ? 'a' or raw <> '$1'", none).execute())
          .isEqualTo(2);
      assertThat(db.sql("select 1", none).async().execute().join()).isOne();
      assertThat(db.batch("select 'why?', '$1'", List.of(none))).isOne();
    }
  }

  @Test
  void aSliceThatEndsInAnArgumentsNameIsLoggedOnce() {
    LogCapture log = closing(LogCapture.ofWarnings());
    String sql = "select tags[:pos] from (select array[7, 8, 9] tags, 2 pos) t";
    db.sql(sql, Map.of("other", 1)).one();
    assertThat(log.messages()).isEmpty();
    for (int run = 0; run < 2; run++) {
      assertThat(db.sql(sql, Map.of("pos", 1)).one().get(0)).isEqualTo(List.of(7, 8));
    }
    assertThat(log.messages()).singleElement().asString().contains("[(:pos)]");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "2 between :n and :n",
        "2 not between symmetric :n and 1",
        "now() at time zone :zone",
        "1 is distinct from :n",
        "'a' like :zone escape :e",
        "'a' similar to :zone",
        ":n between :n and 3"
      })
  void aNameFollowsAKeywordInAJsonConstructor(String expression) {
    assumeTrue(server.majorVersion() >= 16);
    assertThat(
            db.sql(
                    "select json_object('k': " + expression + ")",
                    Map.of("n", 2, "zone", "UTC", "e", "!"))
                .execute())
        .isOne();
  }
}
