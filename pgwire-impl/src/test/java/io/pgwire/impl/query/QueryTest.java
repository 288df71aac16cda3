package io.pgwire.impl.query;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.pgwire.Pg;
import io.pgwire.PgException;
import io.pgwire.PgNotSentException;
import io.pgwire.PgServerException;
import io.pgwire.Query;
import io.pgwire.Result;
import io.pgwire.Row;
import io.pgwire.ServerMessage;
import io.pgwire.TransactionStatus;
import io.pgwire.impl.testing.DatabaseTest;
import java.util.Collections;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class QueryTest extends DatabaseTest {
  record User(long id, String fullName) {}

  @Test
  void rowsBecomeRecordsScalarsOrWhateverAFunctionMakes() {
    db.script("create table t(id bigint, full_name text)");
    assertThat(db.sql("insert into t values (1, $1), (2, $2)", "Ada", null).execute()).isEqualTo(2);

    Query<Row> all = db.sql("select * from t order by id");
    assertThat(all.as(User.class).list()).containsExactly(new User(1, "Ada"), new User(2, null));
    assertThat(all.as(User.class).map(User::id).map(id -> id * 2).list()).containsExactly(2L, 4L);
    assertThat(all.map(row -> row.getLong("id")).list()).containsExactly(1L, 2L);
    assertThat(all.execute()).isEqualTo(2);
  }

  @Test
  void oneAndOptionalRefuseTheWrongNumberOfRows() {
    String series = "select generate_series(1, $1)";
    assertThat(db.sql(series, 0).optional()).isEmpty();
    assertThat(db.sql(series, 1).as(Integer.class).optional()).contains(1);
    failure("P0002", () -> db.sql(series, 0).one());
    assertThat(failure("P0003", () -> db.sql(series, 3).one())).hasMessageContaining("got 3");
    failure("P0003", () -> db.sql(series, 2).optional());
  }

  @Test
  void aLoneNullIsOneNull() {
    assertThat(db.sql("select $1::text", (Object[]) null).as(String.class).one()).isNull();
    assertThat(db.sql("select null::text").as(String.class).optional()).isEmpty();
  }

  @Test
  void manyRowsOfVaryingSizeArriveWhole() {
    List<String> rows =
        db.sql("select repeat('x', i * i % 50000) from generate_series(0, 999) i")
            .as(String.class)
            .list();
    assertThat(rows.stream().map(String::length))
        .isEqualTo(IntStream.range(0, 1000).mapToObj(i -> i * i % 50000).toList());
  }

  @Test
  void emptyStatementsAndRowsWithoutColumnsWork() {
    assertThat(db.sql("").execute()).isZero();
    assertThat(db.sql("-- nothing").list()).isEmpty();
    assertThat(db.sql("select from generate_series(1, 30)").list()).hasSize(30);
  }

  @Test
  void theMostParametersThatTheProtocolAllowsWork() {
    String list =
        IntStream.rangeClosed(1, 65_535).mapToObj(i -> "$" + i).collect(Collectors.joining(","));
    Object[] ones = Collections.nCopies(65_535, 1).toArray();
    assertThat(db.sql("select 1 in (" + list + ")", ones).one().getBoolean(0)).isTrue();
  }

  @Test
  void aMappingThatCannotFitFailsBeforeTheWrite() {
    db.script("create table t(id int)");
    assertThatThrownBy(() -> db.sql("insert into t values (1) returning id").as(User.class).one())
        .isInstanceOf(PgException.class);
    assertThat(ids()).isEmpty();
  }

  @Test
  void badInputIsRefusedAndHarmsNothing() {
    assertThatThrownBy(() -> db.sql("select $1::int, $2::int", 1).one())
        .isInstanceOf(PgException.class)
        .hasMessageContaining("2");
    assertThatThrownBy(() -> db.sql("select $1::int", new Object()).one())
        .isInstanceOf(PgException.class)
        .hasMessageContaining("$1");
    assertThat(failure("22021", () -> db.sql("select 1\0").one())).hasMessageContaining("NUL");
    assertThat(failure("22021", () -> db.sql("select $1::text", "secret\0").one()))
        .hasMessageNotContaining("secret");
    assertThat(failure("07001", () -> db.sql("select ?", 1).one())).hasMessageContaining("$1");
    failure("22023", () -> db.pipeline().add(other.sql("select 1")));
    failure("22021", () -> db.script("select '\ud800'"));
    assertThat(failure("42601", () -> db.sql("select 1; select 2").one()))
        .hasMessageContaining("script()");
    assertUsable(db);
  }

  @Test
  void argumentsThatTogetherPassTheMessageLimitAreRefused() {
    String list =
        IntStream.rangeClosed(1, 70)
            .mapToObj(i -> "$" + i + "::bytea")
            .collect(Collectors.joining(","));
    Object[] huge = Collections.nCopies(70, new byte[64 << 20]).toArray();
    failure("54000", () -> db.sql("select " + list, huge).execute());
    assertUsable(db);
  }

  @ParameterizedTest
  @ValueSource(strings = {"begin", "/* x */ START TRANSACTION", "listen a", "copy t from stdin"})
  void statementsThatWouldHarmOtherCallersAreRefused(String sql) {
    failure("0A000", () -> db.sql(sql).execute());
    failure("0A000", () -> db.script("select 1; " + sql));
    assertThat(db.transactionStatus()).isEqualTo(TransactionStatus.IDLE);
  }

  @Test
  void aClosedConnectionSaysSo() {
    db.close();
    db.close();
    assertThat(db.isOpen()).isFalse();
    failure(PgNotSentException.class, "08003", () -> db.sql("select 1").one());
    failure(PgNotSentException.class, "08003", () -> db.sql("select 1").async().one().join());
    failure(PgNotSentException.class, "08003", () -> db.begin());
    failure(PgNotSentException.class, "08003", () -> db.listen("a"));
  }

  @Test
  void serverErrorsMarkThePositionAndCarryTheCallersStack() {
    Query<Row> query = db.sql("select '😀',\n  '😀', nope\nfrom pg_class");
    for (PgServerException error :
        List.of(
            failure(PgServerException.class, "42703", query::one),
            failure(PgServerException.class, "42703", () -> query.async().one().join()))) {
      assertThat(error).hasMessageEndingWith("  line 2:   '😀', nope\n" + " ".repeat(17) + "^");
      assertThat(error.getStackTrace())
          .anyMatch(frame -> frame.getClassName().equals(QueryTest.class.getName()));
    }
  }

  @Test
  void serverErrorsHaveAllFieldsButKeepRowsOutOfTheMessage() {
    db.script("create table t(id text constraint one_each unique); insert into t values ('hush')");
    PgServerException error =
        failure(
            PgServerException.class,
            "23505",
            () -> db.sql("insert into t values ($1)", "hush").execute());
    ServerMessage fields = error.serverMessage();
    assertThat(fields.severity()).isEqualTo("ERROR");
    assertThat(fields.schema()).contains(schema);
    assertThat(fields.table()).contains("t");
    assertThat(fields.constraint()).contains("one_each");
    assertThat(fields.detail().orElseThrow()).contains("hush");
    assertThat(fields.line()).isPresent();
    assertThat(error.sql()).contains("insert into t values ($1)");
    assertThat(error).hasMessageNotContaining("hush");
  }

  @Test
  void aScriptGivesEachStatementsResult() {
    List<Result<Row>> results =
        db.script(
            "create table t(id int);; insert into t values (1), (2); table t; select 1 limit 0");
    assertThat(results)
        .extracting(Result::command)
        .containsExactly("CREATE TABLE", "INSERT", "SELECT", "SELECT");
    assertThat(results).extracting(Result::count).containsExactly(0L, 2L, 2L, 0L);
    assertThat(results.get(2).as(Integer.class).list()).containsExactly(1, 2);
    assertThat(results.get(3).columns()).hasSize(1);
  }

  @Test
  void anEmptyScriptGivesNoResult() {

    assertThat(db.script("")).isEmpty();
    assertThat(db.script(" ; -- nothing")).isEmpty();
  }

  @Test
  void aFailedScriptLeavesNoTransactionBehind() {
    db.script("create table t(id int)");
    failure("22012", () -> db.script("insert into t values (1); select 1/0"));
    failure("22012", () -> db.script("begin; insert into t values (2); select 1/0; commit"));
    assertThat(db.transactionStatus()).isEqualTo(TransactionStatus.IDLE);
    db.script("begin; insert into t values (3); commit");
    assertThat(ids()).containsExactly(3);
  }

  @Test
  void aRowThatCannotBeReadEarlyInALongResultYieldsToTheServersOwnError() {
    String rows =
        "select case when i = 10 then 0.5 else i / (%d - i) end from generate_series(1, 50000) i";
    failure("22012", () -> db.sql(rows.formatted(50_000)).as(Integer.class).list());
    assertThatThrownBy(() -> db.sql(rows.formatted(0)).as(Integer.class).list())
        .isExactlyInstanceOf(PgException.class);
    assertUsable(db);
  }

  @ParameterizedTest
  @ValueSource(strings = {"name", "Name", "a b", "x\"; drop table t; --", ":n $1 ?", "é'"})
  void anIdentifierIsExactlyThatName(String name) {
    Row row = db.sql("select $1::int as " + Pg.identifier(name), 1).one();
    assertThat(row.getString(name)).isEqualTo("1");
  }

  @Test
  void anIdentifierThatTheServerWouldCutOrRefuseIsRefused() {
    for (String name : List.of("", "a\0", "é".repeat(32))) {
      failure("42602", () -> Pg.identifier(name));
    }
  }
}
