package io.pgwire.impl.query;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.PgConnection;
import io.pgwire.Pipeline;
import io.pgwire.Query;
import io.pgwire.Result;
import io.pgwire.fixtures.Proxy;
import io.pgwire.impl.testing.DatabaseTest;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class NamedParametersTest extends DatabaseTest {
  record Order(int id, String shipCity) {}

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      :n + :n|4
      :n::text|2
      (select 1 limit:n)|1
      ':n'|:n
      E'\\':n'|':n
      $$:n$$|:n
      $q$ $$ :n $q$|` $$ :n `
      /* :x /* :y */ $1 */ 1|1
      (select 1 as ":x")|1
      a[1:i]|{10}
      a[:i]|{10}
      a[i : i]|{10}
      a[i + 1:]|{20,30}
      a[(:n)]|20
      a[1 + :n]|30
      a[1: :n]|{10,20}
      array[:n, :n + 1]|{2,3}
      array[[:n], [:n + 1]]|{{2},{3}}
      make_interval(days := :n)|2 days
      """)
  void onlyANameOutsideSqlsOwnColonsIsAParameter(String expression, String expected) {
    String sql =
        "select " + expression + " from (select array[10, 20, 30] a, 1 i) t where 2 = :n -- :z";
    assertThat(db.sql(sql, Map.of("n", 2)).one().getString(0)).isEqualTo(expected);
  }

  @Test
  void aSlicesColonNeedsNoNames() {
    assertThat(db.sql("select (array[1, 2])[i:i] from (select $1::int i) t", 2).one().getString(0))
        .isEqualTo("{2}");
  }

  @Test
  void aJsonConstructorsColonIsNoName() {

    assumeTrue(server.majorVersion() >= 16);
    assertThat(
            db.sql(
                    "select json_object('a':i, 'b' : :n::int)::jsonb from (select 1 i) t",
                    Map.of("n", 2))
                .one()
                .getString(0))
        .isEqualTo("{\"a\": 1, \"b\": 2}");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "json_object(key:value)",
        "json_objectagg(kv.key:kv.value)",
        "json_object(value:key)",
        "(array[1])[value:value]"
      })
  void aColumnNamedKeyOrValueIsNoKeyword(String expression) {
    assumeTrue(server.majorVersion() >= 16);
    assertThat(
            db.sql("select " + expression + " from (select 'a' as key, 1 as value) kv").execute())
        .isOne();
  }

  @Test
  void aNameFollowsTheKeywordValue() {
    assumeTrue(server.majorVersion() >= 16);
    assertThat(
            db.sql("select json_object('a' value :n::int)::jsonb", Map.of("n", 2))
                .one()
                .getString(0))
        .isEqualTo("{\"a\": 2}");
  }

  @Test
  void aBackslashIsReadAsTheSessionReadsIt() {
    assumeTrue(server.majorVersion() < 19);
    db.script("set standard_conforming_strings = off");
    assertThat(db.sql("select 'it\\'s :x'").one().getString(0)).isEqualTo("it's :x");
  }

  @Test
  void aBatchTakesThemFromEachRowInAnyOrder() {
    db.script("create table t(id int, city text)");
    Map<String, Object> withNull = new HashMap<>(Map.of("id", 2));
    withNull.put("shipCity", null);
    db.batch(
        "insert into t(city, id) values (:shipCity, :id)", List.of(new Order(1, "Oslo"), withNull));
    assertThat(db.sql("select id, city ship_city from t order by id").as(Order.class).list())
        .containsExactly(new Order(1, "Oslo"), new Order(2, null));
  }

  @Test
  void aPipelineAndAStreamTakeThem() {
    Query<String> query =
        db.sql("select :ship_city || :id::int", new Order(1, "Oslo")).as(String.class);
    Pipeline pipeline = db.pipeline();
    Result<String> result = pipeline.add(query);
    pipeline.run();
    assertThat(query.stream().toList()).containsExactly(result.one()).containsExactly("Oslo1");
  }

  @Test
  void aMistakeIsRefusedBeforeAnythingIsSent() {
    Proxy proxy = proxy();
    PgConnection watched = connect(proxy, "");
    Order order = new Order(1, "Oslo");
    proxy.record();
    assertThat(failure("07001", () -> watched.sql("select :city", order)))
        .hasMessageContainingAll(":city", "shipCity")
        .hasMessageNotContaining("Oslo");
    assertThat(failure("07001", () -> watched.sql("select :id", Map.of())))
        .hasMessageContaining(":id");
    assertThat(failure("07001", () -> watched.sql("select :id", 1)))
        .hasMessageContaining("record or Map");
    failure("07001", () -> watched.sql("select :id"));
    assertThat(failure("42601", () -> watched.sql("select :id, $1", order)))
        .hasMessageContaining("both");
    assertThat(failure("07001", () -> watched.batch("select :nope", List.of(order))))
        .hasMessageContaining("entry 0");
    assertThat(proxy.sent(0)).isEmpty();
  }

  @Test
  void aRefusedValueIsCalledByItsName() {
    assertThat(failure("42804", () -> db.sql("select :id::uuid", new Order(1, "")).one()))
        .hasMessageContaining("parameter :id (uuid)");
  }

  @Test
  void aRecordForNumberedParametersIsToldOfNames() {
    assertThat(failure("07001", () -> db.sql("select $1::int, $2::text", new Order(1, "")).one()))
        .hasMessageContaining("by name");
  }
}
