package io.pgwire.impl.types;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.Pg;
import io.pgwire.PgConfig;
import io.pgwire.PgConnection;
import io.pgwire.PgJson;
import io.pgwire.impl.testing.DatabaseTest;
import java.lang.reflect.Type;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.junit.jupiter.api.Test;

/** The JSON hook gets a component's declared type on every path. */
class DeclaredJsonTest extends DatabaseTest {
  interface Step {}

  record Plan(int id, List<Step> steps, Optional<Set<Step>> spare, List<List<Step>> many) {}

  record Wrapped(int id, Plan plan) {}

  /** Stores the type that it was given. */
  private static final class TypeNaming implements PgJson {
    @Override
    public String encode(Object value) {
      throw new AssertionError("no type was given");
    }

    @Override
    public String encode(Object value, Type type) {
      return '"' + type.getTypeName().replaceAll("[\\w.]+[.$]", "") + '"';
    }

    @Override
    public Object decode(String json, Type type) {
      throw new UnsupportedOperationException();
    }
  }

  @Test
  void onEveryPath() {
    other.script("create table t(id int, steps jsonb, spare json, many jsonb[])");
    PgConnection json =
        closing(
            Pg.connect(
                PgConfig.parse(url(server.url(), "")).toBuilder().json(new TypeNaming()).build()));
    Step step = new Step() {};
    Plan plan = new Plan(1, List.of(step), Optional.of(Set.of(step)), List.of(List.of(step)));
    String insert = "insert into t values (:id, :steps, :spare, :many)";
    json.sql(insert, plan).execute();
    json.batch(insert, List.of(plan));
    json.batch("insert into t values ($1, $2, $3, $4)", List.of(plan));
    json.copyInto("t").from(List.of(plan));
    json.sql("insert into t select (:plan::t).*", new Wrapped(1, plan)).execute();
    String stored = "select concat_ws(' ', steps, spare, many[1]) from t";
    assertThat(other.sql(stored).as(String.class).list())
        .hasSize(5)
        .containsOnly("\"List<Step>\" \"Set<Step>\" \"List<Step>\"");

    other.script("truncate t");
    json.sql(insert, plan).async().execute().join(); // its copy of the Set is a List
    assertThat(other.sql(stored).as(String.class).one())
        .isEqualTo("\"List<Step>\" \"List<Step>\" \"List<Step>\"");
  }
}
