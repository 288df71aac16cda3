package io.pgwire.impl.pool;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.Pg;
import io.pgwire.PgConfig;
import io.pgwire.PgException;
import io.pgwire.PgPool;
import io.pgwire.Pipeline;
import io.pgwire.Transaction;
import io.pgwire.TransactionOptions;
import io.pgwire.fixtures.PgServer;
import io.pgwire.fixtures.Proxy;
import java.util.List;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Calls that meet a session which the server has ended. */
class DeadConnectionTest extends PoolTestBase {
  private static final String KILL_AND_INSERT =
      "insert into t select 1 from doomed where concat(pg_terminate_backend(pg_backend_pid()), pg_sleep(10)) <> '' returning id";

  static Stream<Consumer<PgPool>> inserts() {
    return Stream.of(
        pool -> pool.sql(INSERT, 1).execute(),
        pool -> pool.sql(INSERT, 1).async().execute().join(),
        pool -> pool.script("insert into t values (1)"),
        pool -> pool.batch(INSERT, List.of(List.of(1))),
        pool -> pool.copyInto("t").from(List.of(List.of(1))),
        pool -> pool.sql(INSERT + " returning id", 1).stream().close(),
        pool -> pool.transaction(tx -> tx.sql(INSERT, 1).execute()),
        pool -> pool.transaction(tx -> tx.script("insert into t values (1)")));
  }

  @ParameterizedTest
  @MethodSource("inserts")
  void aCallThatCrossesAnIdleTimeoutIsSentAgain(Consumer<PgPool> insert) {
    assumeTrue(server.majorVersion() >= 14);
    Proxy proxy = proxy();
    AtomicBoolean first = new AtomicBoolean(true);
    PgConfig config =
        PgConfig.parse(poolUrl(proxy.url(), "pool_max_conns=1")).toBuilder()
            .onConnect(
                connection -> {
                  connection.sql(INSERT, 0).execute();
                  connection.script("delete from t");
                  if (first.getAndSet(false)) {
                    connection.script("set idle_session_timeout = 150");
                  }
                })
            .build();
    PgPool pool = closing(Pg.pool(config));
    proxy.stall();
    eventually(() -> count(sessions()) == 0);
    Task<Object> call = fork(Executors.callable(() -> insert.accept(pool)));
    eventually(() -> !((Pool) pool).router.entries.all().getFirst().connection.isQuiet());
    proxy.resume();
    call.join();
    assertThat(ids()).containsExactly(1);
    assertThat(pool.stats().opened()).isEqualTo(2);
  }

  static Stream<Consumer<Transaction>> firstCalls() {
    return Stream.of(
        tx -> tx.sql(KILL_AND_INSERT).execute(),
        tx -> tx.sql(KILL_AND_INSERT).async().execute().join(),
        tx -> tx.sql(KILL_AND_INSERT).stream().close(),
        tx -> tx.script(KILL_AND_INSERT),
        tx -> tx.batch(KILL_AND_INSERT, List.of(List.of())),
        tx -> {
          Pipeline pipeline = tx.pipeline();
          pipeline.add(tx.sql(KILL_AND_INSERT));
          pipeline.run();
        });
  }

  @ParameterizedTest
  @MethodSource("firstCalls")
  void aTransactionWhoseFirstCallDiedDoesNotGoOnElsewhere(Consumer<Transaction> first) {
    other.script("create table doomed()");
    PgPool pool = fullPool(1, "");
    pool.sql(KILL_AND_INSERT).execute(); // so that it is cached
    other.script("insert into doomed default values");
    assertThatThrownBy(
            () ->
                pool.runInTransaction(
                    tx -> {
                      assertThat(catchThrowable(() -> first.accept(tx))).isNotNull();
                      tx.sql(INSERT, 2).execute();
                    }))
        .isInstanceOf(PgException.class);
    assertThat(ids()).isEmpty();
    assertUsable(pool);
  }

  @Test
  void aTransactionWhoseFirstStreamWasClosedEarlyDoesNotGoOnElsewhere() {
    Proxy proxy = proxy();
    PgPool pool = pool(proxy, "pool_max_conns=1");
    String insert = "insert into t select generate_series(1, 1000) returning id";
    pool.sql(insert).execute();
    other.script("truncate t");
    assertThatThrownBy(
            () ->
                pool.runInTransaction(
                    tx -> {
                      tx.sql(insert).stream().close();
                      proxy.cut();
                      eventually(() -> pool.stats().exclusive() == 0);
                      tx.sql(INSERT, 0).execute();
                    }))
        .isInstanceOf(PgException.class);
    assertThat(ids()).isEmpty();
  }

  @Test
  void aTransactionThatAStandbyEndsForAConflictIsRetried() {
    try (PgServer primary =
        PgServer.builder().setting("max_standby_streaming_delay", "0").start()) {
      primary.execute("create table t as select 1 id");
      try (PgServer standby = primary.standby();
          PgPool pool = Pg.pool(standby.url())) {
        AtomicInteger runs = new AtomicInteger();
        int id =
            pool.transaction(
                TransactionOptions.DEFAULT.withRetries(5),
                tx -> {
                  tx.sql("table t").one();
                  if (runs.incrementAndGet() == 1) {
                    primary.execute("alter table t add a int");
                    eventually(() -> pool.stats().exclusive() == 0);
                  }
                  return tx.sql("select id from t").as(Integer.class).one();
                });
        assertThat(id).isOne();
        assertThat(runs.get()).isGreaterThan(1);
      }
    }
  }

  @Test
  void aBackendThatEndsBetweenTwoCloseCallsFailsNeither() {
    PgPool pool = fullPool(1, "");
    for (int id = 0; id < 10; id++) {
      int backend = pid(pool);
      long lastUse = System.nanoTime();
      terminate(backend);
      // The socket is looked at only after a rest of a millisecond.
      eventually(
          () ->
              count("pg_stat_activity where pid = " + backend) == 0
                  && System.nanoTime() - lastUse > 5_000_000);
      assertThat(pool.sql(INSERT, id).execute()).isOne();
    }
  }
}
