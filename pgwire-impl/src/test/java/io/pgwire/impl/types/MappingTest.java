package io.pgwire.impl.types;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.pgwire.PgException;
import io.pgwire.Row;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class MappingTest extends ValueTestBase {
  private record User(long id, String name, Instant createdAt) {}

  record Person(int age) {}

  @Test
  void recordsAreFilledByNameInAnyOrder() {
    String sql =
        "select null a, 'epoch'::timestamptz created_at, 'x' b, 1 b, 'Ada' as name, 7 id, 0 c";
    User ada = new User(7, "Ada", Instant.EPOCH);
    assertThat(db.sql(sql).as(User.class).one()).isEqualTo(ada);
    assertThat(db.script(sql).getFirst().as(User.class).one()).isEqualTo(ada);
  }

  @Test
  void aLocalRecordTakesEveryPrimitive() {
    record All(boolean z, byte b, short s, char c, int i, long l, float f, double d, Long none) {}
    String sql =
        "select true z, -1 b, -300 s, 'é' c, 70000 i, 5e9 l, 0.1 f, 0.1 d, null::int4 as none";
    All all = new All(true, (byte) -1, (short) -300, 'é', 70_000, 5_000_000_000L, 0.1f, 0.1, null);
    assertThat(db.sql(sql).as(All.class).one()).isEqualTo(all);
    assertThat(db.script(sql).getFirst().as(All.class).one()).isEqualTo(all);
  }

  @Test
  void namesMatchAsPeopleWriteThem() {
    record Names(int createdAt, int userID, int line1, int snake_case, int aB, int ab) {}
    String sql = "select 1 createdAt, 2 user_id, 3 line_1, 4 snake_case, 5 a_b, 6 ab";
    assertThat(db.sql(sql).as(Names.class).one()).isEqualTo(new Names(1, 2, 3, 4, 5, 6));
  }

  @Test
  void aRecordMayBeEmpty() {
    record Nothing() {}
    assertThat(db.sql("select").as(Nothing.class).one()).isEqualTo(new Nothing());
  }

  @Test
  void aRecordThatDoesNotFitSaysWhy() {
    assertRefused(
        "select 1 id, 2 n", Person.class, "no column fits Person.age", "\"id\"", "AS age");
    assertRefused("select 1 age, 2 age", Person.class, "several columns fit Person.age");
    assertRefused(
        "select 'x'::text age", Person.class, "\"age\" (text)", "int for Person.age", "cast");
    assertRefused("select 5000000000 age", Person.class, "(int8)", "Person.age", "long");
    assertRefused(
        "select null::int4 age",
        Person.class,
        "column \"age\" (int4) is NULL, but Person.age is an int; declare it Integer");
  }

  @Test
  void whatAConstructorThrowsReachesTheCaller() {
    record Positive(int n) {
      Positive {
        if (n <= 0) {
          throw new IllegalArgumentException("not positive");
        }
      }
    }
    assertThat(db.sql("select 1 n").as(Positive.class).one()).isEqualTo(new Positive(1));
    assertThatThrownBy(() -> db.sql("select 0 n").as(Positive.class).one())
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessage("not positive");
  }

  @Test
  void aLoneColumnReadsAsAScalar() {
    assertThat(db.sql("select 1").as(long.class).one()).isEqualTo(1L);
    assertThat(db.sql("select 1").as(Number.class).one()).isEqualTo(1);
    assertThat(db.sql("select null::int4").as(Integer.class).one()).isNull();
    assertRefused("select null::int4 n", int.class, "is NULL", "read it as Integer");
    assertRefused("select 1 a, 2 b", Integer.class, "exactly one column", "\"a\", \"b\"");
  }

  @Test
  void aRowFindsColumnsOrSaysWhyNot() {
    Row row = db.sql("select 1 a, 2 a, null::bool b").one();
    assertThat(row).hasToString("Row[a=1, a=2, b=null]");
    assertThatThrownBy(() -> row.get("a")).hasMessageContaining("several columns");
    assertThatThrownBy(() -> row.get("c")).hasMessageContaining("no column \"c\"");
    assertThatThrownBy(() -> row.get(3)).hasMessageContaining("no column 3");
    assertThatThrownBy(() -> row.getInt(-1)).hasMessageContaining("no column -1");
    assertThatThrownBy(() -> row.getBoolean("b")).hasMessageContaining("is NULL");
  }

  @Test
  void aWideRowFindsEachValue() {
    String values =
        IntStream.range(0, 100).mapToObj(i -> "nullif(" + i + ", 50)").collect(joining(", "));
    Row row = db.sql("select " + values).one();
    for (int i = 0; i < 100; i++) {
      assertThat(row.get(i)).isEqualTo(i == 50 ? null : i);
    }
  }

  @Test
  void aBatchRowIsARecordAListOrAnArray() {
    db.script("create temp table users(id int8, name text, created_at timestamptz)");
    String insert = "insert into users values ($1, $2, $3)";
    User ada = new User(1, "Ada", Instant.EPOCH);
    db.batch(insert, List.of(ada, Arrays.asList(2, null, null), new Object[] {3, "Cy", null}));
    assertThat(db.sql("select * from users order by id").as(User.class).list())
        .containsExactly(ada, new User(2, null, null), new User(3, "Cy", null));
    assertThatThrownBy(() -> db.batch(insert, List.of(4)))
        .hasMessageContaining("a record, a List or an Object[], not java.lang.Integer");
  }

  private void assertRefused(String sql, Class<?> type, String... parts) {
    assertThatThrownBy(() -> db.sql(sql).as(type).list())
        .isExactlyInstanceOf(PgException.class)
        .hasMessageContainingAll(parts);
  }
}
