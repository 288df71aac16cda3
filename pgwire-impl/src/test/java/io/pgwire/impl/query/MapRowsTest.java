package io.pgwire.impl.query;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.entry;

import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.Query;
import io.pgwire.Row;
import io.pgwire.impl.testing.DatabaseTest;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class MapRowsTest extends DatabaseTest {
  @SuppressWarnings("unchecked") // Map.class is raw
  private static Map<String, Object> one(Query<Row> query) {
    return query.as(Map.class).one();
  }

  @Test
  void aRowHasItsColumnsInOrderWithTheirUsualValues() {
    assertThat(one(db.sql("select 2 as z, 'x' as \"A b\", null::date as day, array[1] as ids")))
        .containsExactly(
            entry("z", 2), entry("A b", "x"), entry("day", null), entry("ids", List.of(1)));
    assertThat(one(db.sql("select 1 as n"))).containsExactly(entry("n", 1));
    assertThat(one(db.sql("select '{}'::jsonb as doc"))).containsExactly(entry("doc", "{}"));
    assertThat(one(db.sql("select"))).isEmpty();
  }

  @Test
  void columnsOfOneNameAreRefusedBeforeTheStatementRuns() {
    db.script("create table t(id int)");
    failure("42702", () -> one(db.sql("insert into t values (1) returning id, id")));
    assertThat(ids()).isEmpty();
  }

  @Test
  void aLoneHstoreIsStillItsOwnMap() {
    PgConnection own = closing(Pg.connect(server.createDatabase()));
    own.script("create extension hstore");
    assertThat(one(own.sql("select 'a=>b'::hstore as tags"))).containsExactly(entry("a", "b"));
    assertThat(one(own.sql("select 'a=>b'::hstore as tags, 1 as n")))
        .containsEntry("tags", Map.of("a", "b"));
  }

  @Test
  void aRowServesAsNamedArguments() {
    db.script(
        """
        create type mood as enum ('very calm'); create type pair as (n int, day date);
        create table t as select 1 id, 0.1::real r, 1.50 n, now() as at, 'very calm'::mood mood, '{"a": 1}'::jsonb doc,
          '{{1,null},{2,3}}'::int[] grid, '(1,2024-01-01)'::pair pair, int4range(1, 5) span, '1 mon 2 days'::interval gap,
          '\\x00ff'::bytea bytes, '10.0.0.0/8'::inet net, point(1, 2)::text::point spot, null::uuid absent,
          'NaN'::numeric as nan, '{NaN}'::numeric[] as nans""");
    Map<String, Object> row = one(db.sql("table t"));
    String names = String.join(", :", row.keySet());
    db.sql("insert into t values (:" + names + ")", row).execute();
    db.batch("insert into t values (:" + names + ")", db.sql("table t").as(Map.class).list());
    assertThat(db.sql("select t::text from t").as(String.class).list())
        .hasSize(4)
        .containsOnly(db.sql("select t::text from t limit 1").as(String.class).one());
  }
}
