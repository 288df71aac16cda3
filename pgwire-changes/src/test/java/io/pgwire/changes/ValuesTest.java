package io.pgwire.changes;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.PgCodec;
import io.pgwire.PgConfig;
import io.pgwire.Row;
import io.pgwire.fixtures.Proxy;
import java.net.URI;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A change has the values that a query would give. */
class ValuesTest extends ChangesTestBase {
  private static final List<String> VALUES =
      List.of(
          "true",
          "(-32768)::int2",
          "'-9223372036854775808'::int8",
          "0.1::float4",
          "0.1::float8 + 0.2",
          "'-Infinity'::float8",
          "1e-320::float8",
          "-123456789012345678901234567890.0100",
          "0.000",
          "-0.05",
          "100.0::numeric(5, 1)",
          "E'a\\\\b\\n\\t€😀'::text",
          "''::text",
          "'a'::char(3)",
          "'a'::\"char\"",
          "'\\x00ff5c'::bytea",
          "md5('')::uuid",
          "date '2024-02-03'",
          "date '0044-03-15 BC'",
          "'infinity'::date",
          "time '24:00'",
          "timetz '10:00:00.5+05:45'",
          "timestamp '2024-02-03 04:05:06.7'",
          "timestamp '12345-02-03 04:05:06'",
          "timestamptz '1880-02-03 04:05:06.000001+00'",
          "timestamptz '2024-10-27 01:30+00'",
          "'-infinity'::timestamptz",
          "interval '-1 year 2 days -3.5 seconds'",
          "'{\"a\": [1, null]}'::json",
          "'{\"b\":1,\"a\":2}'::jsonb",
          "12.34::money",
          "inet '10.0.0.1/8'",
          "B'101'::varbit",
          "point(0.1, 2)",
          "'a & b'::tsquery",
          "'pg_class'::regclass",
          "'16/B374D848'::pg_lsn",
          "array[[1, null], [3, 4]]",
          "'[0:1]={a,\"b c\"}'::text[]",
          "array[timestamptz '2024-02-03 04:05+00']",
          "array['\\x00'::bytea]",
          "int4range(1, 5)",
          "tstzrange('2024-02-03 00:00+00', null)",
          "'ok'::mood",
          "array['sad', 'ok']::mood[]",
          "5::small",
          "array[5::small]",
          "row('a b', 'ok', date '2024-02-03')::place",
          "array[row(null, null, null)::place]",
          "null::int");

  enum Mood {
    SAD,
    OK,
    NEW
  }

  @BeforeEach
  void createTypes() {
    db.script(
        "create type mood as enum ('sad', 'ok'); create domain positive as int check (value > 0); create domain small as positive;"
            + " create type place as (name text, mood mood, since date)");
  }

  @Test
  void everyTypeReadsAsInAQueryWhateverTheSettings() {
    db.script(
        IntStream.range(0, VALUES.size())
            .mapToObj(i -> VALUES.get(i) + " as c" + i)
            .collect(joining(", ", "create table every as select ", "")));
    db.script("alter publication p add table every");
    Row expected = db.sql("table every").one();
    for (String setting :
        List.of(
            "datestyle = 'German'",
            "intervalstyle = sql_standard",
            "timezone = 'Europe/Amsterdam'",
            "bytea_output = escape",
            "extra_float_digits = -5")) {
      server.execute("alter database " + database + " set " + setting);
    }

    ChangeStream stream = open(temporary().snapshot());
    for (Received received :
        List.of(transaction(stream), after("insert into every table every", stream))) {
      Row row = received.only(Insert.class).row();
      assertThat(row.columns()).isEqualTo(expected.columns());
      for (int i = 0; i < VALUES.size(); i++) {
        assertThat(row.getString(i)).as(VALUES.get(i)).isEqualTo(expected.getString(i));
        assertThat(row.get(i))
            .as(VALUES.get(i))
            .usingRecursiveComparison()
            .isEqualTo(expected.get(i));
      }
    }
  }

  @Test
  void recordsTakeDomainTypesAndTheConfigurationsCodecs() {
    record Id(int value) {}
    record Place(String name, Mood mood) {}
    record Entry(Id id, URI v, Set<Mood> moods, Optional<Place> place) {}
    PgCodec<URI> links =
        new PgCodec<>() {
          @Override
          public String typeName() {
            return "text";
          }

          @Override
          public Class<URI> javaType() {
            return URI.class;
          }

          @Override
          public String encode(URI value) {
            return value.toString();
          }

          @Override
          public URI decode(String text) {
            return URI.create(text);
          }
        };
    db.script("alter table t add moods mood[], add place place");
    ChangeStream stream =
        open(
            Changes.of(PgConfig.parse(server.url(database)).toBuilder().codec(links).build())
                .publication("p"));
    assertThat(
            after("insert into t values (1, 'urn:a', '{ok}', '(home,sad,)')", stream)
                .only(Insert.class)
                .row()
                .as(Entry.class))
        .isEqualTo(
            new Entry(
                new Id(1),
                URI.create("urn:a"),
                Set.of(Mood.OK),
                Optional.of(new Place("home", Mood.SAD))));
  }

  @Test
  void typesMayChangeWhileTheStreamRuns() {
    db.script("alter table t add mood mood, add place place");
    ChangeStream stream = open(temporary());
    after("insert into t values (1, '', 'ok', '(a,ok,)')", stream);
    db.script("alter type mood add value 'new'");
    db.script("alter type place add attribute zip int");
    Row row =
        after("insert into t values (2, '', 'new', '(a,ok,,7)')", stream).only(Insert.class).row();
    assertThat(row.get("mood", Mood.class)).isEqualTo(Mood.NEW);
    assertThat(row.get("place")).hasToString("{name=a, mood=ok, since=null, zip=7}");

    db.script("alter type place drop attribute zip, add attribute city text");
    assertThat(
            after("update t set place = '(a,ok,,Paris)' where id = 2", stream)
                .only(Update.class)
                .row()
                .get("place"))
        .hasToString("{name=a, mood=ok, since=null, city=Paris}");
    db.script(
        "alter type place rename attribute city to town; create table second (place place); alter publication p add table second");
    assertThat(
            after("insert into second values ('(a,ok,,Rome)')", stream)
                .only(Insert.class)
                .row()
                .get("place"))
        .hasToString("{name=a, mood=ok, since=null, town=Rome}");
  }

  @Test
  void rowsFromBeforeATypeWasAlteredOrDroppedStayReadable() {
    db.script("alter table t add mood mood, add n small, add place place");
    durable().open().close();
    db.script("insert into t values (1, '', 'ok', 5, '(a,ok,)')");
    db.script("drop type mood cascade; drop domain positive cascade");
    Row row = transaction(open(durable())).only(Insert.class).row();
    assertThat(row.get("mood", Mood.class)).isEqualTo(Mood.OK);
    assertThat(row.get("n")).isEqualTo(5);
    assertThat(failure("55000", () -> row.get("place"))).hasMessageContaining("String");
    assertThat(row.getString("place")).isEqualTo("(a,ok,)");
  }

  @Test
  void tablesAndTransactionsShareOneConnectionForLookups() {
    for (int i = 0; i < 5; i++) {
      db.script(
          "create table t%s as select '(a,ok,)'::place; alter publication p add table t%1$s"
              .formatted(i));
    }
    Proxy proxy = closing(Proxy.to(server));
    ChangeStream stream = open(of(proxy.url(database), "").publication("p").snapshot());
    assertThat(transaction(stream).changes()).hasSize(5);
    for (int i = 0; i < 5; i++) {
      after("insert into t%s table t0 limit 1".formatted(i), stream);
    }
    assertThat(proxy.connections()).isEqualTo(2);
  }
}
