package io.pgwire.impl.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.PgConnection;
import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.Pipeline;
import io.pgwire.SqlState;
import io.pgwire.impl.testing.DatabaseTest;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.function.Consumer;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What an exception says about its statement. */
class ExceptionsTest extends DatabaseTest {
  private static final String INSERT =
      "insert into t values (1), (2) returning id, null::int as gap";

  @BeforeEach
  void createTable() {
    db.script("create table t(id int primary key)");
  }

  record Failing(String sqlState, boolean takesEffect, Consumer<PgConnection> call) {}

  record Strict(int gap) {}

  static List<Failing> failingCalls() {
    return List.of(
        new Failing(
            SqlState.UNIQUE_VIOLATION,
            false,
            db -> db.sql("insert into t values (1), (1)").execute()),
        new Failing("42804", false, db -> db.sql("insert into t values ($1)", true).execute()),
        new Failing("42804", false, db -> db.sql(INSERT).as(UUID.class).list()),
        new Failing("22012", false, db -> db.script(INSERT + "; select 1 / 0")),
        new Failing(
            "22012",
            false,
            db ->
                db.sql("with i as (" + INSERT + ") select 1 / (id - 2) from i").stream()
                    .forEach(row -> {})),
        new Failing(SqlState.TOO_MANY_ROWS, true, db -> db.sql(INSERT).one()),
        new Failing(SqlState.TOO_MANY_ROWS, true, db -> db.sql(INSERT).async().optional().join()),
        new Failing(SqlState.NO_DATA_FOUND, true, db -> db.sql("insert into t values (1)").one()),
        new Failing("22002", true, db -> db.sql(INSERT).as(Strict.class).list()),
        new Failing("22002", true, db -> db.sql(INSERT).map(row -> row.getInt("gap")).list()),
        new Failing("42703", true, db -> db.sql(INSERT).map(row -> row.getInt("nope")).list()),
        new Failing("42804", true, db -> db.sql(INSERT).map(row -> row.get(0, UUID.class)).list()),
        new Failing("42804", true, db -> db.sql(INSERT).map(row -> row.as(UUID.class)).list()),
        new Failing("42804", true, db -> db.script(INSERT).getFirst().as(UUID.class).list()),
        new Failing("22012", true, db -> db.script("begin; " + INSERT + "; commit; select 1 / 0")));
  }

  @ParameterizedTest
  @MethodSource("failingCalls")
  void mayHaveTakenEffectAgreesWithTheTable(Failing failing) {
    assertThat(failure(failing.sqlState, () -> failing.call.accept(db)).mayHaveTakenEffect())
        .isEqualTo(failing.takesEffect)
        .isEqualTo(!ids().isEmpty());
  }

  @Test
  void aLostConnectionLeavesOnlyWhatWasSentInDoubt() {
    closeGate();
    Task<Long> sent = fork(() -> db.sql(WAIT_AT_GATE).execute());
    awaitBlocked(1);
    terminate(db.processId());
    assertThat(failure("57P01", sent::join).mayHaveTakenEffect()).isTrue();
    assertThat(failure("57P01", () -> db.sql(INSERT).execute()).mayHaveTakenEffect()).isFalse();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      select 1 / 0; select 1|0
      select 1;; /* ; */ select ';'; select 1 / 0|2
      select 1; select nope; select 1|1
      select '😀😀😀😀😀😀😀😀😀😀😀😀'; select 1; selec 2; select 3|2
      do $$ begin perform 1; end $$; select (|1
      """)
  void aScriptNamesItsFailingStatement(String script, long entry) {
    assertThat(catchThrowableOfType(PgServerException.class, () -> db.script(script)).entry())
        .hasValue(entry);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "select 1 / (count(*) - 1) from t",
        "insert into late values (1), (1)",
        "select pg_sleep(60)"
      })
  void aPipelineThatFailsAfterAProcedureMayHaveTakenEffect(String failing) {
    assumeTrue(server.majorVersion() >= 11);
    db.script(
        """
      create table late(id int unique deferrable initially deferred);
      create procedure p() language plpgsql as $$ begin insert into t values (1); commit; end $$""");
    Pipeline pipeline = db.withTimeout(Duration.ofSeconds(1)).pipeline();
    pipeline.add(db.sql("call p()"));
    pipeline.add(db.sql(failing));
    assertThat(catchThrowableOfType(PgException.class, pipeline::run).mayHaveTakenEffect())
        .isTrue();
    assertThat(ids()).containsExactly(1);
  }
}
