package io.pgwire.impl.types;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import io.pgwire.Column;
import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.Row;
import io.pgwire.fixtures.PgServer;
import java.time.Instant;
import java.time.LocalDate;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.junit.jupiter.api.Test;

class OtherValuesTest extends ValueTestBase {
  @Test
  void booleansAndUuidsMatchTheServer() {
    assertBothWays("bool", "true", true);
    assertBothWays("bool", "false", false);
    String uuid = "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11";
    assertBothWays("uuid", uuid, UUID.fromString(uuid));
  }

  @Test
  void textKeepsEveryCharacter() {
    for (String type : List.of("text", "varchar", "bpchar", "name")) {
      for (String text : List.of("", "plain", "it's \\ \"so\"\n", "é你😀\uFFFD")) {
        assertBothWays(type, text, text);
      }
    }
    assertThat(db.sql("select $1::text = U&'\\00E9\\+01F600'", "é😀").one().get(0)).isEqualTo(true);
    assertBothWays("text", "é".repeat(100_000), "é".repeat(100_000));
    assertReads("char(3)", "a", "a  ");
    assertBinds("text", 'x', "x");
    assertReadsAs("text", "x", 'x');
    assertReadFails("text", "xy", Character.class, "read it as String");
  }

  @Test
  void textThatCannotBeStoredIsRefusedAndNeverCut() {
    assertBindFails("text", "a\0b", "NUL at index 1");
    assertBindFails("jsonb", "\"a\0b\"", "NUL at index 2");
    assertBindFails("text", "a" + (char) 0xD83D, "surrogate");
    assertBindFails("\"char\"", "ab", "one byte");
    assertBindFails("\"char\"", "é", "one byte");
    assertThatThrownBy(() -> db.sql("select $1::name", "n".repeat(64)).one())
        .isInstanceOf(PgServerException.class)
        .hasMessageContaining("identifier too long");
  }

  @Test
  void theOneByteCharHoldsEveryByte() {
    assertBothWays("\"char\"", "r", "r");
    assertBothWays("\"char\"", "", "");
    assertThat(db.sql("select $1::\"char\"::int4", "\\351").one().get(0)).isEqualTo(-23);
    assertThat(db.sql("select (-23)::\"char\"").one().get(0)).isEqualTo("\\351");
    assertThat(script("select (-23)::\"char\"").get(0)).isEqualTo("\\351");
  }

  @Test
  void byteaHoldsEveryByteInBothOutputStyles() {
    byte[] all = new byte[256];
    for (int i = 0; i < all.length; i++) {
      all[i] = (byte) i;
    }
    for (byte[] bytes : List.of(all, new byte[0], new byte[] {'\\', 'x', '0', '0'})) {
      String literal = "\\x" + HexFormat.of().formatHex(bytes);
      db.script("set bytea_output = hex");
      assertBothWays("bytea", literal, bytes);
      db.script("set bytea_output = escape");
      assertReadsAs("bytea", literal, bytes);
    }
  }

  @Test
  void voidReadsAsNull() {
    assertThat(db.sql("select pg_sleep(0)").one().get(0)).isNull();
    assertThat(db.sql("select pg_sleep(0)").as(Void.class).one()).isNull();
    assertThat(script("select pg_sleep(0)").get(0)).isNull();
  }

  @Test
  void nullGoesWithEveryType() {
    for (String type : List.of("bool", "int4", "numeric", "text", "timestamptz", "point")) {
      Row row = db.sql("select $1::%1$s, $1::%1$s is null".formatted(type), (Object) null).one();
      assertThat(row.get(0)).isNull();
      assertThat(row.get(0, String.class)).isNull();
      assertThat(row.getBoolean(1)).isTrue();
    }
  }

  @Test
  void aTypeWithoutACodecTravelsAsText() {
    db.script("create type pg_temp.mood as enum ('sad', 'glad')");
    Map.of("point", "(1,2)", "tsvector", "'a' 'b'", "pg_temp.mood", "glad", "regclass", "pg_type")
        .forEach((type, text) -> assertBothWays(type, text, text));
    assertBindFails("point", 1, "text form");
    assertReadFails("point", "(1,2)", int.class, "read it as String");
    assertThat(db.sql("select * from pg_class").list().toString()).doesNotContain("<unreadable>");
  }

  @Test
  void aStringBindsToAnyType() {
    Row row = db.sql("select $1::int4, $2::date, $3::bool", "42", "2024-02-29", "yes").one();
    assertThat(List.of(row.get(0), row.get(1), row.get(2)))
        .containsExactly(42, LocalDate.of(2024, 2, 29), true);
  }

  @Test
  void aTimeForTextAsksForACast() {
    assertThatThrownBy(() -> db.sql("select $1::text", Instant.EPOCH).one())
        .isInstanceOf(PgException.class)
        .hasMessage(
            "parameter $1 (text) cannot take this Instant: bind a String, or cast the parameter in the SQL, as in $1::timestamptz::text");
    assertThat(db.sql("select $1::timestamptz::text", Instant.EPOCH).one().get(0))
        .isEqualTo("1970-01-01 00:00:00+00");
  }

  @Test
  void aRefusedParameterHidesItsValue() {

    assertThatThrownBy(() -> db.sql("select $1::int4", 98_765_432_100L).one())
        .hasMessageNotContaining("98765")
        .hasNoCause();
  }

  @Test
  void aWrongNumberOfArgumentsIsRefused() {
    assertThatThrownBy(() -> db.sql("select $1::int4, $2::int4", 1).one())
        .hasMessageContaining("has 2 parameters, but got 1 argument;");
  }

  @Test
  void aBinaryCursorIsReadOrRefused() {
    Row row = script("declare c binary cursor for select 7, point '(1,2)'; fetch c");
    assertThat(row.get(0)).isEqualTo(7);
    assertThatThrownBy(() -> row.get(1)).hasMessageContaining("cast the column to text");
  }

  @Test
  void everyBuiltInTypeHasTheServersName() {
    record Type(int oid, String typname) {}
    int version = PgServer.shared().majorVersion();
    // Other versions have further types, which are looked up, and smgr, which has no values.
    boolean complete = version >= 12 && version <= 18;
    List<Type> builtIn =
        db
            .sql(
                "select oid, typname from pg_type where oid < 10000 and typname <> 'smgr'"
                    + " and typtype <> 'c' and typelem not in (select reltype from pg_class where reltype > 0)")
            .as(Type.class)
            .list()
            .stream()
            .filter(t -> complete || new TypeCatalog().knows(t.oid()))
            .toList();
    assertThat(builtIn)
        .hasSizeGreaterThan(complete ? 150 : 130)
        .allSatisfy(t -> assertThat(new TypeCatalog().get(t.oid()).name()).isEqualTo(t.typname()));
  }

  @Test
  void aColumnGivesItsTypesNameAndOid() {

    assertThat(db.sql("select '{}'::int4[] a").one().columns())
        .extracting(Column::name, Column::typeName, Column::typeOid)
        .containsExactly(tuple("a", "_int4", 1007L));
  }
}
