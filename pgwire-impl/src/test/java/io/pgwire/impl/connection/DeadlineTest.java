package io.pgwire.impl.connection;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.PgOutcomeUnknownException;
import io.pgwire.PgPool;
import io.pgwire.PgTimeoutException;
import io.pgwire.Pipeline;
import io.pgwire.Queryable;
import io.pgwire.fixtures.PgServer;
import io.pgwire.fixtures.Proxy;
import io.pgwire.impl.testing.DatabaseTest;
import java.io.ByteArrayInputStream;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a deadline guarantees about writes. */
class DeadlineTest extends DatabaseTest {
  private static final Duration SHORT = Duration.ofMillis(200);
  private static final String INSERT = "insert into t values ($1)";

  @BeforeEach
  void createTable() {
    db.script(
        "create table t(id int); create function put(int) returns int language sql as 'insert into t values ($1) returning id'");
  }

  private static boolean mayHaveTakenEffect(ThrowingCallable call) {
    return failure(PgTimeoutException.class, "57014", call).mayHaveTakenEffect();
  }

  @Test
  void aWriteBehindABlockedStrangerNeverStartsAfterItsDeadline() {
    List<Consumer<Queryable>> writes =
        List.of(
            on -> on.sql(INSERT, 1).execute(),
            on -> on.sql("select put($1)", 1).execute(),
            on -> on.script("insert into t values (1)"),
            on -> on.batch(INSERT, List.of(List.of(1))),
            on -> on.copyIn("copy t from stdin", new ByteArrayInputStream("1\n".getBytes(UTF_8))),
            on -> {
              Pipeline pipeline = on.pipeline();
              pipeline.add(db.sql(INSERT, 1));
              pipeline.run();
            });
    writes.forEach(write -> write.accept(db));
    db.script("delete from t");
    closeGate();
    Task<Long> stranger = fork(() -> db.sql(WAIT_AT_GATE).execute());
    awaitBlocked(1);
    for (Consumer<Queryable> write : writes) {
      assertThat(mayHaveTakenEffect(() -> write.accept(db.withTimeout(SHORT)))).isFalse();
    }
    openGate();
    stranger.join();
    assertUsable(db);
    assertThat(ids()).isEmpty();
  }

  @Test
  void aPipelinesTimeoutCoversAllOfIt() {
    Pipeline pipeline = db.pipeline();
    for (int i = 0; i < 6; i++) {
      pipeline.add(
          db.sql("insert into t select $1 from pg_sleep(0.4)", i).timeout(Duration.ofMillis(500)));
    }
    mayHaveTakenEffect(pipeline::run);
    assertUsable(db);
    assertThat(ids()).isEmpty();
  }

  @Test
  void readsWithTheSameTimeoutAreStillPipelined() {
    Proxy proxy = proxy();
    PgConnection limited = connect(proxy, "query_timeout=1h");
    assertUsable(limited);
    eventually(
        () -> {
          proxy.record();
          proxy.stallReplies();
          List<CompletableFuture<Long>> reads =
              Stream.generate(() -> limited.sql("select $1::int", 1).async().execute())
                  .limit(3)
                  .toList();
          eventually(() -> messageTypes(proxy.sent(0)).startsWith("BESBES"));
          proxy.resume();
          return reads.stream().allMatch(read -> read.join() == 1);
        });
  }

  @Test
  void aViewCanLengthenTheDefaultTimeoutOrLiftIt() {
    PgConnection limited = connect("query_timeout=100ms");
    String slow = "select pg_sleep(0.3)";
    for (Queryable view :
        List.of(limited.withTimeout(Duration.ofHours(1)), limited.withTimeout(Duration.ZERO))) {
      assertThat(view.script(slow)).hasSize(1);
      assertThat(view.sql(slow).execute()).isOne();
      assertThat(view.batch(slow, List.of(List.of()))).isOne();
      assertThat(view.copyOutOf("select 1 from pg_sleep(0.3)", Integer.class).toList())
          .containsExactly(1);
    }
    mayHaveTakenEffect(() -> limited.script(slow));
  }

  @Test
  void aNegativeTimeoutIsRefused() {

    failure("22023", () -> db.withTimeout(Duration.ofSeconds(-1)));
  }

  @Test
  void timeoutsWorkForARoleThatMayNotCallSetConfig() {
    String database = server.createDatabase();
    try (PgConnection limited = Pg.connect(database)) {
      limited.script(
          "revoke execute on function set_config(text, text, bool) from public; create role %1$s; set role %1$s"
              .formatted(schema));
      assertUsable(limited.withTimeout(Duration.ofHours(1)));
      mayHaveTakenEffect(() -> limited.sql("select pg_sleep(600)").timeout(SHORT).one());
      assertUsable(limited);
    }
  }

  private static final String AWAITS_STANDBY =
      " from pg_stat_activity where wait_event = 'SyncRep'";

  /** Runs a test against a primary whose synchronous standby never answers. */
  private void withStandbyAway(String messages, BiConsumer<PgServer, PgPool> test) {
    try (PgServer primary = PgServer.builder().start()) {
      primary.execute("create table t(id int)");
      primary.set("synchronous_standby_names", "away");
      assumeTrue(primary.majorVersion() >= 10);
      try (PgPool pool = Pg.pool(primary.url() + "?options=-cclient_min_messages%3D" + messages)) {
        // The checkpointer turns the waiting on, a moment after the reload.
        eventually(
            () -> catchThrowable(() -> pool.sql(INSERT, 0).timeout(SHORT).execute()) != null);
        test.accept(primary, pool);
      }
    }
  }

  private Task<Object> forkUntilItAwaitsTheStandby(PgServer primary, Callable<Object> write) {
    eventually(() -> primary.query("select count(*)" + AWAITS_STANDBY).equals("0"));
    Task<Object> call = fork(write);
    eventually(() -> primary.query("select count(*)" + AWAITS_STANDBY).equals("1"));
    return call;
  }

  @ParameterizedTest
  @ValueSource(strings = {"warning", "error"})
  void aTimeoutInTheWaitForAStandbyIsNoSuccess(String messages) {
    withStandbyAway(
        messages,
        (primary, pool) ->
            assertThat(
                    mayHaveTakenEffect(
                        () -> pool.sql(INSERT, 1).timeout(Duration.ofSeconds(1)).execute()))
                .isTrue());
  }

  @ParameterizedTest
  @ValueSource(strings = {"warning", "error"})
  void anInterruptInTheWaitForAStandbyIsNoSuccess(String messages) {
    withStandbyAway(
        messages,
        (primary, pool) -> {
          List<Callable<Object>> writes =
              List.of(
                  () -> pool.sql(INSERT, 2).execute(),
                  () -> pool.transaction(tx -> tx.sql(INSERT, 3).execute()),
                  () -> pool.script("insert into t values (4)"),
                  () -> pool.batch(INSERT, List.of(List.of(5))));
          for (Callable<Object> write : writes) {
            Task<Object> call = forkUntilItAwaitsTheStandby(primary, write);
            call.thread().interrupt();
            assertThat(failure(PgOutcomeUnknownException.class, "57014", call::join))
                .hasMessageContaining("may have taken effect");
          }
        });
  }

  @Test
  void anotherSessionsCancelOfTheWaitForAStandbyIsNoSuccess() {
    withStandbyAway(
        "warning",
        (primary, pool) -> {
          Task<Object> call =
              forkUntilItAwaitsTheStandby(primary, () -> pool.sql(INSERT, 2).execute());
          primary.execute("select pg_cancel_backend(pid)" + AWAITS_STANDBY);
          failure(PgOutcomeUnknownException.class, "57014", call::join);
        });
  }
}
