package io.pgwire.spring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.awaitility.Awaitility.await;

import io.pgwire.PgConnection;
import io.pgwire.PgException;
import io.pgwire.PgOutcomeUnknownException;
import io.pgwire.PgPool;
import io.pgwire.PgServerException;
import io.pgwire.PgTimeoutException;
import io.pgwire.Pipeline;
import io.pgwire.Query;
import io.pgwire.Result;
import io.pgwire.Row;
import io.pgwire.TransactionOptions;
import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.dao.DataAccessException;
import org.springframework.dao.DataAccessResourceFailureException;
import org.springframework.dao.DataIntegrityViolationException;
import org.springframework.dao.EmptyResultDataAccessException;
import org.springframework.dao.IncorrectResultSizeDataAccessException;
import org.springframework.dao.NonTransientDataAccessException;
import org.springframework.dao.QueryTimeoutException;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.support.TransactionTemplate;

class TranslationTest extends SpringTest {
  private static final String DUPLICATE = "insert into t values (1), (1)";
  private static final String FAILS_LATE =
      "select 1 / (20000 - n) from generate_series(1, 20000) n";

  private void start() {
    start(List.of(), "pgwire.translate-exceptions=true");
  }

  private static String raise(String state) {
    return "do $$ begin raise sqlstate '" + state + "'; end $$";
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "23505", "23503", "23502", "23514", "22012", "40001", "40P01", "42601", "42P01", "42501",
        "53100", "57014", "P0001", "P0002", "25006"
      })
  void aRefusalIsWhatSpringMakesOfItForPgjdbc(String state) {
    start();
    Throwable ofJdbc =
        catchThrowable(() -> context.getBean(JdbcTemplate.class).execute(raise(state)));
    Class<?> expected = ofJdbc.getClass();
    while (!expected.getPackageName().equals("org.springframework.dao")) {
      expected = expected.getSuperclass();
    }

    assertThatThrownBy(
            () ->
                context
                    .getBean(TransactionTemplate.class)
                    .execute(status -> db.sql(raise(state)).execute()))
        .isInstanceOf(expected)
        .hasCauseInstanceOf(PgServerException.class);
  }

  @Test
  void everyKindOfCallIsTranslated() {
    start();
    Pipeline pipeline = db.pipeline();
    Result<Row> entry = pipeline.add(db.sql(DUPLICATE));
    List<ThrowingCallable> calls =
        List.of(
            db.sql(DUPLICATE)::list,
            db.withTimeout(Duration.ofMinutes(1)).sql(DUPLICATE).map(row -> 1)::optional,
            () -> db.script(DUPLICATE),
            () -> db.batch("insert into t values ($1)", List.of(List.of(1), List.of(1))),
            () -> db.copyInto("t").columns("id").from(List.of(List.of(1), List.of(1))),
            () ->
                db.copyIn("copy t from stdin", new ByteArrayInputStream("1\n1\n".getBytes(UTF_8))),
            () -> db.call("int4div", Integer.class, 1, 0),
            () -> db.publish("jobs", "x".repeat(9000)),
            pipeline::run,
            entry::count,
            () -> {
              throw catchThrowable(db.sql(DUPLICATE).async().execute()::join).getCause();
            },
            () -> {
              try (Stream<Row> rows = db.sql(FAILS_LATE).stream()) {
                rows.forEach(row -> {});
              }
            },
            () -> {
              try (Stream<Integer> rows = db.copyOutOf(FAILS_LATE, Integer.class)) {
                rows.forEach(row -> {});
              }
            },
            () -> {
              try (InputStream bytes = db.copyOut("copy (" + FAILS_LATE + ") to stdout")) {
                bytes.readAllBytes();
              }
            });

    for (ThrowingCallable call : calls) {
      assertThatThrownBy(call)
          .as("call %d", calls.indexOf(call))
          .isInstanceOf(DataAccessException.class)
          .hasCauseInstanceOf(PgException.class);
    }
    assertThatThrownBy(db.sql("table t")::one).isInstanceOf(EmptyResultDataAccessException.class);
    assertThatThrownBy(db.script("values (1), (2)").getFirst()::one)
        .isExactlyInstanceOf(IncorrectResultSizeDataAccessException.class);
  }

  @Test
  void soIsTheCommit() {
    watcher.script("create table child (id int references t deferrable initially deferred)");
    start();

    assertThatThrownBy(
            () ->
                context
                    .getBean(TransactionTemplate.class)
                    .execute(status -> db.sql("insert into child values (1)").execute()))
        .isInstanceOf(DataIntegrityViolationException.class);
  }

  @Test
  void whatMayHaveTakenEffectIsNeverTransient() {
    start();

    assertThatThrownBy(
            () -> db.script("begin; insert into t values (1); commit; " + raise("40001")))
        .isInstanceOf(NonTransientDataAccessException.class);
    for (PgException unknown :
        List.of(
            new PgTimeoutException("late", true, null),
            new PgOutcomeUnknownException("57014", "interrupted", null),
            new PgOutcomeUnknownException("08006", "lost", null))) {
      assertThat(DataAccessExceptions.of(unknown))
          .isInstanceOf(NonTransientDataAccessException.class);
    }
    assertThatThrownBy(db.sql("select pg_sleep(60)").timeout(Duration.ofMillis(200))::execute)
        .isInstanceOf(QueryTimeoutException.class);
  }

  @Test
  void cancellingAFutureStillStopsItsStatement() {
    start();
    Query<Row> sleepers =
        watcher.sql(
            "select from pg_stat_activity where state = 'active' and query = 'select pg_sleep(61)'");
    CompletableFuture<Long> sleep = db.sql("select pg_sleep(61)").async().execute();
    await().until(() -> sleepers.execute() == 1);

    sleep.cancel(true);

    await().until(() -> sleepers.execute() == 0);
  }

  @Test
  void thePoolsTransactionStillRetriesAndStillSeesAFailedStage() {
    start();
    PgPool pool = context.getBean(PgPool.class);
    AtomicInteger runs = new AtomicInteger();

    pool.runInTransaction(
        TransactionOptions.DEFAULT.withRetries(1),
        tx -> db.script(runs.incrementAndGet() == 1 ? raise("40001") : "insert into t values (1)"));
    assertThatThrownBy(
            () ->
                pool.runInTransaction(
                    tx -> {
                      var unused =
                          db.sql("insert into t values (2)")
                              .async()
                              .execute()
                              .thenRun(SpringTest::fail);
                    }))
        .hasStackTraceContaining("expected by the test");

    assertThat(ids()).containsExactly(1);
  }

  @Test
  void noConnectionIsAFailureOfTheResource() {
    start(
        List.of(),
        "pgwire.translate-exceptions=true",
        "pgwire.options.pool_max_conns=1",
        "pgwire.options.pool_acquire_timeout=50ms");

    try (PgConnection only = context.getBean(PgPool.class).borrow()) {
      assertThatThrownBy(() -> insert(1)).isInstanceOf(DataAccessResourceFailureException.class);
    }
  }
}
