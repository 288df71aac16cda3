package io.pgwire.impl.types;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.PgConnection;
import io.pgwire.Transaction;
import io.pgwire.fixtures.Proxy;
import io.pgwire.impl.testing.DatabaseTest;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Another session changes a type that this one has cached. */
class MigrationTest extends DatabaseTest {
  private static final String READ = "select v from t order by id limit 1";
  private static final String WRITE = "insert into t(v) values ($1)";

  enum Mood {
    SAD,
    GLAD
  }

  private void createComposite() {
    other.script("create type pair as (a text, b text); create table t(id serial, v pair)");
    db.sql(WRITE, Map.of("a", "1", "b", "2")).execute();
    assertThat(read()).isEqualTo(Map.of("a", "1", "b", "2"));
  }

  private Object read() {
    return db.sql(READ).one().get(0);
  }

  @Test
  void aNewLabelIsSeen() {
    other.script("create type mood as enum ('sad'); create table t(id serial, v mood)");
    db.sql(WRITE, Mood.SAD).execute();
    String last = "select v from t order by id desc limit 1";
    assertThat(db.sql(last).as(Mood.class).one()).isEqualTo(Mood.SAD);
    other.script("alter type mood add value 'glad'");
    other.script("insert into t(v) values ('glad')");
    assertThat(db.sql(last).as(Mood.class).one()).isEqualTo(Mood.GLAD);
    db.sql(WRITE, Mood.GLAD).execute();
    assertThat(ids()).containsExactly(1, 2, 3);
  }

  @Test
  void aRenamedLabelIsSeen() {

    assumeTrue(server.majorVersion() >= 10);
    other.script("create type mood as enum ('sad', 'glad'); create table t(id serial, v mood)");
    db.sql(WRITE, Mood.GLAD).execute();
    other.script("alter type mood rename value 'glad' to 'Glad'");
    db.sql(WRITE, Mood.GLAD).execute();
    assertThat(ids()).containsExactly(1, 2);
  }

  @Test
  void aChangeThatLeavesTheBytesAlikeIsSeen() {
    createComposite();
    other.script("alter type pair drop attribute a, add attribute c text");
    assertThat(db.sql(READ).one().get(0)).hasToString("{b=2, c=null}");
    failure("42804", () -> db.sql(WRITE, Map.of("a", "1", "b", "2")).execute());
    other.script("alter type pair rename attribute c to d");
    assertThat(db.sql(READ).async().one().join().get(0)).hasToString("{b=2, d=null}");
    assertThat(ids()).containsExactly(1);
  }

  @Test
  void everyKindOfCallSeesAnAddedAttribute() {
    createComposite();
    Map<String, Object> value = new HashMap<>(Map.of("a", "1", "b", "2"));
    List<Runnable> calls =
        List.of(
            () -> db.sql(WRITE, value).execute(),
            () -> db.sql(WRITE, value).async().execute().join(),
            () -> db.batch(WRITE, List.of(List.of(value))),
            () -> db.transaction(tx -> tx.sql(WRITE, value).execute()),
            () -> db.sql(WRITE + " returning v", value).stream().close());
    for (Runnable call : calls) {
      call.run();
      String name = "n" + value.size();
      other.script("alter type pair add attribute " + name + " int4");
      value.put(name, 7);
      call.run();
      String last = "select v from t order by id desc limit 1";
      assertThat(db.script(last).getFirst().one().get(0)).isEqualTo(value);
    }
    assertThat(ids()).isEqualTo(IntStream.rangeClosed(1, 11).boxed().toList());
  }

  @Test
  void aRetypedAttributeIsSeenInsideATransaction() {
    other.script("create type box1 as (v int4)");
    String sql = "select json_populate_record(null::box1, '{\"v\": 1}')";
    try (Transaction tx = db.begin()) {
      assertThat(tx.sql(sql).one().get(0)).isEqualTo(Map.of("v", 1));
    }
    other.script("alter type box1 alter attribute v type float4");
    try (Transaction tx = db.begin()) {
      assertThat(tx.sql(sql).one().get(0)).isEqualTo(Map.of("v", 1f));
      tx.commit();
    }
  }

  @Test
  void aTypeMayBeDroppedAndCreatedAgain() {
    createComposite();
    for (Object value : List.of("sad", "glad", Map.of("z", 1))) {
      String type = value instanceof String ? "enum ('" + value + "')" : "(z int4)";
      other.script(
          "drop table t; drop type pair; create type pair as %s; create table t(id serial, v pair)"
              .formatted(type));
      db.sql(WRITE, value).execute();
      assertThat(read()).isEqualTo(value);
      assertThat(ids()).containsExactly(1);
    }
  }

  @Test
  void aChangeThatWasRolledBackIsForgotten() {
    createComposite();
    try (Transaction tx = db.begin()) {
      tx.script("alter type pair drop attribute a");
      assertThat(tx.sql(READ).one().get(0)).isEqualTo(Map.of("b", "2"));
    }
    assertThat(read()).isEqualTo(Map.of("a", "1", "b", "2"));
  }

  @Test
  void callersKeepReadingWhileATypeChanges() {
    createComposite();
    inParallel(
        8,
        thread -> {
          for (int i = 0; i < 20; i++) {
            if (thread == 0) {
              other.script(
                  "alter type pair rename attribute %s to b%s"
                      .formatted(i == 0 ? "b" : "b" + i, i + 1));
            } else {
              assertThat(((Map<?, ?>) read()).get("a")).isEqualTo("1");
            }
          }
        });
    assertThat(read()).isEqualTo(Map.of("a", "1", "b20", "2"));
  }

  @Test
  void searchPathCannotRedirectALookup() {
    createComposite();
    other.script(
        """
        create table pg_type(); create table pg_attribute(); create domain oid text;
        create function never(pg_catalog.oid, pg_catalog.oid) returns bool
          language sql as 'select false';
        create operator = (leftarg = pg_catalog.oid, rightarg = pg_catalog.oid, procedure = never);
        create function unnest(pg_catalog.oid[]) returns int language sql as 'select 0'""");
    db.script("set search_path = " + schema + ", pg_catalog");
    assertThat(read()).isEqualTo(Map.of("a", "1", "b", "2"));
  }

  @Test
  void nestedTypesTakeOneLookupAndOnlyCompositesAreCheckedAgain() {
    other.script(
        """
        create type mood as enum ('sad'); create type a as (v mood[]); create type b as (v a[]);
        create type warm as enum ()""");
    Proxy proxy = proxy();
    PgConnection watched = connect(proxy, "");
    watched.sql("select null::warm").one();
    Function<String, Long> syncs =
        sql -> {
          proxy.record();
          watched.sql(sql).one();
          return messageTypes(proxy.sent(0)).chars().filter(type -> type == 'S').count();
        };
    assertThat(syncs.apply("select null::b[]")).isEqualTo(3);
    watched.sql("select null::b[]").one(); // prepares the query that checks
    assertThat(syncs.apply("select null::b[]")).isEqualTo(1);
    assertThat(syncs.apply("select null::mood[]")).isEqualTo(2);
    assertThat(syncs.apply("select null::mood[]")).isEqualTo(1);
  }

  @Test
  void aScriptMayDropTheTypeThatItSelected() {
    String script = "create type gone as (v int); select row(1)::gone; drop type gone";
    assertThat(db.script(script).get(1).one().get(0)).isEqualTo("(1)");
  }

  @Test
  void aReaderLearnsOfARespelledLabel() {
    assumeTrue(server.majorVersion() >= 10);
    other.script("create type mood as enum ('sad'); create table t as select 1 id, 'sad'::mood v");
    var read = db.sql(READ).as(Mood.class);
    assertThat(read.one()).isEqualTo(Mood.SAD);
    other.script("alter type mood rename value 'sad' to 'Sad'");
    failure("55000", read::one);
    assertThat(read.one()).isEqualTo(Mood.SAD);
  }

  @Test
  void aProcedureThatTakesACompositeMayCommit() {
    assumeTrue(server.majorVersion() >= 11);
    db.script(
        "create type box2 as (n int); create procedure seal(b box2) language plpgsql as 'begin commit; end'");
    for (int run = 0; run < 3; run++) {
      assertThat(db.sql("call seal($1)", Map.of("n", run)).execute()).isZero();
    }
  }

  @Test
  void aTransactionGoesOnAfterTheCheckThatTravelsWithACallFindsAChange() {
    other.script("create type size as (width int)");
    String select =
        "select null::size, (jsonb_populate_record(null::size, '{\"width\": 1, \"depth\": 2}'))";
    db.sql(select).one();
    db.sql(select).one();
    other.script("alter type size rename attribute width to depth");
    assertThat(db.<Object>transaction(tx -> tx.sql(select).one().get(1)))
        .isEqualTo(Map.of("depth", 2));
  }
}
