package io.pgwire.impl.types;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.Range;
import io.pgwire.Row;
import io.pgwire.impl.codec.DateStyle;
import io.pgwire.impl.codec.Decoder;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class UserTypesTest extends ContainerTestBase {
  enum Mood {
    SAD,
    VERY_GLAD {},
    ANGRY
  }

  record Address(int zipCode, String street) {}

  record Person(Mood mood, List<Address> homes) {}

  @BeforeEach
  void createTypes() {
    db.script(
        """
        create type mood as enum ('sad', 'very glad', 'bored');
        create type address as (street text, zip_code int4);
        create type person as (homes address[], mood mood);
        create type visit as (place point, at timestamptz)""");
  }

  @Test
  void anEnumIsAStringOrAJavaEnum() {
    assertBothWays("mood", "very glad", "very glad");
    assertBinds("mood[]", List.of(Mood.VERY_GLAD, "sad"), "{very glad,sad}");
    assertReadsAs("'{very glad,sad}'::mood[]", new Mood[] {Mood.VERY_GLAD, Mood.SAD});
    assertReadFails("'bored'::mood", Mood.class, "(mood)", "no single constant");
    assertBindFails("mood", Mood.ANGRY, "no single label");
  }

  @Test
  void labelsThatDifferOnlyInCaseAreNotConflated() {
    db.script("create type twins as enum ('SAD', 'sad', 'angry', 'Angry')");
    assertReadsAs("'SAD'::twins", Mood.SAD);
    assertReadFails("'sad'::twins", Mood.class, "no single constant");
    assertBindFails("twins", Mood.ANGRY, "no single label");
  }

  @Test
  void aDomainIsItsBaseType() {
    db.script("create domain positive int4 check (value > 0); create domain ints int4[]");
    assertBothWays("positive", "1", 1);
    assertBothWays("ints", "{1}", List.of(1));
    failure("23514", () -> db.sql("select $1::positive", 0).one());
  }

  @Test
  void domainsNestWithArraysAndComposites() {

    assumeTrue(server.majorVersion() >= 11);
    db.script(
        "create domain positive int4 check (value > 0); create domain ints int4[]; create domain home address");
    assertBothWays("positive[]", "{1}", List.of(1));
    assertBothWays("ints[]", "{\"{1}\",\"{2,3}\"}", List.of(List.of(1), List.of(2, 3)));
    assertBinds("home", new Address(1, "a"), "(a,1)");
  }

  @Test
  void aCompositeIsARecordOrAMapByName() {
    record Holder(Person v) {}
    record Street(String street) {}
    Person person = new Person(Mood.SAD, List.of(new Address(1, "a \"b\""), new Address(2, null)));
    String sql = "row(array[row('a \"b\"', 1), row(null, 2)]::address[], 'sad')::person";
    assertReadsAs(sql, person);
    assertReadsAs(sql, new Holder(person));
    assertThat(db.sql("select $1::person::text = " + sql + "::text", person).one().getBoolean(0))
        .isTrue();
    assertBothWays("address", "(\"\",1)", Map.of("street", "", "zip_code", 1));
    assertReadsAs("'(a,1)'::address", new Street("a"));
    assertBinds("address", Map.of("street", "a", "zip_code", "1"), "(a,1)");
  }

  @Test
  void aCompositeThatDoesNotFitSaysWhy() {
    record Street(String street) {}
    Person person = new Person(Mood.SAD, List.of());
    assertBindFails("address", new Street("a"), "attribute \"zip_code\"", "add one to Street");
    assertBindFails("address", person, "Person.mood");
    assertBindFails("address", Map.of("street", "a"), "exactly the keys");
    assertReadFails("'(a,)'::address", Address.class, "Address.zipCode", "declare it Integer");
    assertReadFails("'(a,1)'::address", Person.class, "Person.mood", "\"street\"");
  }

  @Test
  void aTablesRowTypeSkipsDroppedColumns() {
    db.script("create table t(a int, b int, c text); alter table t drop b; create type nil as ()");
    assertBothWays("t", "(1,x)", Map.of("a", 1, "c", "x"));
    assertBothWays("nil", "()", Map.of());
  }

  @Test
  void aCompositeWithAPartThatHasNoCodecIgnoresDateStyle() {
    record Visit(String place, Instant at) {}
    Visit visit = new Visit("(1,2)", Instant.parse("2024-03-04T05:06:07.000008Z"));
    String literal = "(\"(1,2)\",2024-03-04 05:06:07.000008+00)";
    for (String style : List.of("ISO, MDY", "SQL, DMY", "SQL, MDY", "Postgres, DMY", "German")) {
      db.script("set timezone = 'Europe/Berlin'; set datestyle = '" + style + "'");
      assertBinds("visit", visit, literal);
      assertReadsAs("'" + literal + "'::visit", visit);
    }
  }

  @Test
  void anAnonymousRecordGoesByPosition() {
    record Pair<A, B>(A first, List<B> second) {}
    record Holder(List<Pair<Long, Mood>> v) {}
    record All(int id, Instant at, Range<Long> span, Address home, String place, double share) {}
    assertReadsAs(
        "array[row(1, '{sad}'::mood[])]", new Holder(List.of(new Pair<>(1L, List.of(Mood.SAD)))));
    assertReadsAs(
        "row(1, 'epoch'::timestamptz, int4range(1, 2), row(3, 'a'), point(1, 2), 0.5::float8)",
        new All(1, Instant.EPOCH, Range.of(1L, 2L), new Address(3, "a"), "(1,2)", 0.5));
    assertReadsAs("row(1, point(1, 2), null, row('a b'))", "(1,\"(1,2)\",,\"(\"\"a b\"\")\")");
    assertReadFails("row(1, 'a', 3)", Address.class, "3 fields", "2 components");
    assertBindFails("record", new Address(1, "a"), "composite type");
  }

  @Test
  void theFieldsOfAnAnonymousRecordKeepTheirTypes() {
    String sql = "select row(1, point(1, 2), '(a,1)'::address, '{\"(3,4)\"}'::point[])";
    List<?> fields = List.of(1, "(1,2)", Map.of("street", "a", "zip_code", 1), List.of("(3,4)"));
    assertThat(connect("").sql(sql).one().get(0)).isEqualTo(fields);
    assertThat(connect("").sql(sql).async().one().join().get(0)).isEqualTo(fields);
    try (Stream<Row> rows = connect("").sql(sql + " from generate_series(1, 300)").stream()) {
      assertThat(rows.map(row -> row.get(0))).hasSize(300).containsOnly(fields);
    }
    String many = "select row(point(i, 0)) from generate_series(1, 2500) i";
    assertThat(db.sql(many).list().getLast().get(0)).isEqualTo(List.of("(2500,0)"));
  }

  @Test
  void nestingIsBounded() {
    String deep = "select " + "row(".repeat(40) + "1" + ")".repeat(40);
    assertThatThrownBy(() -> db.sql(deep).one().get(0)).hasMessageContaining("nested over 16");
    db.script("create type n0 as (v int)");
    for (int i = 1; i < 20; i++) {
      db.script("create type n%s as (v n%s)".formatted(i, i - 1));
    }
    assertBothWays("n19", "()", "()");
  }

  @Test
  void aUsersRangeHasItsSubtypesCodec() {
    db.script("create type words as range (subtype = text, collation = \"C\")");
    assertBothWays("words", "[\"\",\"a,)\"]", Range.of("", "a,)", "[]"));
  }

  @Test
  void aUsersMultirangeHasItsSubtypesCodec() {

    assumeTrue(server.majorVersion() >= 14);
    db.script("create type words as range (subtype = text, collation = \"C\")");
    assertBothWays("words_multirange", "{[a,\"b)}\")}", List.of(Range.of("a", "b)}")));
  }

  @Test
  void aVectorHasTheLayoutThatPgvectorDocuments() {
    // This type hands its binary form through as bytea does, so the server shows the very bytes.
    db.script(
        """
        create type vector;
        create function vector_in(cstring) returns vector strict language internal as 'byteain';
        create function vector_out(vector) returns cstring strict language internal as 'byteaout';
        create function vector_recv(internal) returns vector strict language internal as 'bytearecv';
        create function vector_send(vector) returns bytea strict language internal as 'byteasend';
        create type vector (input = vector_in, output = vector_out, receive = vector_recv,
          send = vector_send)""");
    float[] vector = {1, -2.5f};
    String bytes = "\\x000200003f800000c0200000";
    assertBinds("vector", vector, bytes);
    assertBinds("vector", List.of(1, -2.5), bytes);
    assertBinds("vector[]", List.of(vector), "{\"\\" + bytes + "\"}");
    Row row = db.sql("select $1::text::vector", bytes).one();
    assertThat(row.get(0)).isEqualTo(vector);
    assertThat(row.get(0, String.class)).isEqualTo("[1,-2.5]");
    assertBindFails("vector", new float[0], "1 to 16000");
    assertBindFails("vector", new float[16_001], "1 to 16000");
    assertBindFails("vector", new float[] {Float.NaN}, "NaN");
    Decoder text = VectorCodec.INSTANCE.textDecoder(float[].class, DateStyle.UNKNOWN);
    assertThat(text.read("[1,-2.5]".getBytes(UTF_8), 0, 8)).isEqualTo(vector);
  }

  @Test
  void aTypeThatIsOnlyNamedLikeAnExtensionsIsText() {
    db.script(
        """
        create type vector;
        create function v_in(cstring) returns vector strict language internal as 'textin';
        create function v_out(vector) returns cstring strict language internal as 'textout';
        create type vector (input = v_in, output = v_out, delimiter = '|')""");
    assertBothWays("vector[]", "{a,b|c}", List.of("a,b", "c"));
  }

  @Test
  void anAsyncCallBindsWhatARecordHeldWhenItWasMade() {
    List<Address> homes = new ArrayList<>(List.of(new Address(1, "a")));
    Person[] people = {new Person(Mood.SAD, homes)};
    closeGate();
    var blocker = db.sql(WAIT_AT_GATE).async().execute();
    awaitBlocked(1);
    var call = db.sql("select $1::person[]", (Object) people).as(Person[].class).async().one();
    homes.clear();
    openGate();
    blocker.join();
    assertThat(call.join()).containsExactly(new Person(Mood.SAD, List.of(new Address(1, "a"))));
  }

  @Test
  void functionsTakeAndGiveUserTypes() {
    db.script(
        """
        create function move(a address, m mood) returns person language sql
          as 'select array[a], m';
        create function pair(out m mood, out p point) language sql
          as $$select 'sad'::mood, point(1, 2)$$""");
    Address home = new Address(1, "a");
    assertThat(connect("").call("move", Person.class, home, Mood.SAD))
        .isEqualTo(new Person(Mood.SAD, List.of(home)));
    assertThat(connect("").call("pair", Object.class)).isEqualTo(List.of("sad", "(1,2)"));
  }

  @Test
  void aFieldThatTheServerWillNotTakeBackFailsNoTransaction() {
    db.script(
        """
        create domain spot point; create table t (id int, v spot);
        insert into t values (1, '(1,1)'), (2, '(9,9)');
        alter domain spot add check (value[0] > 5) not valid
        """);
    String sql = "update t set id = id + 10 returning row(v)";
    db.transaction(tx -> tx.sql(sql).list());
    try (var stream = db.sql(sql).stream()) {
      List<Row> rows = stream.toList();
      failure("0A000", () -> rows.getFirst().get(0));
      assertThat(rows.getLast().get(0)).isEqualTo(List.of("(9,9)"));
    }
    assertThat(ids()).containsExactly(21, 22);
  }

  @Test
  void aCatalogsRowIsAMapLikeAnyTables() {
    Object row = db.sql("select c from pg_class c where oid = 1247").one().get(0);
    assertThat(((Map<?, ?>) row).get("relname")).isEqualTo("pg_type");
  }

  @Test
  void aNullKeyIsRefusedLikeAnyWrongKey() {
    db.script("create type single as (a int)");
    assertBindFails("single", Collections.singletonMap(null, 1), "exactly the keys");
  }

  @Test
  void aCopyReadsNestedTextInTheSessionsDateStyle() {
    db.script("create type stop as (p point, d date); set datestyle = 'SQL, DMY'");
    try (var rows = db.copyOutOf("select '(,2020-02-03)'::stop", Object.class)) {
      assertThat(rows.toList()).hasToString("[{p=null, d=2020-02-03}]");
    }
  }
}
