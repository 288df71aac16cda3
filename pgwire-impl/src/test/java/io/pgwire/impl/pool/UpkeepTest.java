package io.pgwire.impl.pool;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.Isolation;
import io.pgwire.Pg;
import io.pgwire.PgConfig;
import io.pgwire.PgException;
import io.pgwire.PgNotSentException;
import io.pgwire.PgPool;
import io.pgwire.PgServerException;
import io.pgwire.PgTimeoutException;
import io.pgwire.Transaction;
import io.pgwire.TransactionOptions;
import io.pgwire.fixtures.PgServer;
import io.pgwire.fixtures.Proxy;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class UpkeepTest extends PoolTestBase {
  @Test
  void aBadConfigurationFailsAtOnce() {
    failure("22023", () -> pool("pool_min_conns=3&pool_max_conns=2"));
    failure(PgServerException.class, "3D000", () -> pool("dbname=nope&pool_min_conns=0"));
    PgConfig.Builder hooked = PgConfig.parse(poolUrl(server.url(), "")).toBuilder();
    failure("42601", () -> Pg.pool(hooked.onConnect(c -> c.script("selec")).build()));
    eventually(() -> count(sessions()) == 0);
    try (PgServer strict = PgServer.builder().hba("host all all 127.0.0.1/32 password").start()) {
      failure(PgServerException.class, "28P01", () -> Pg.pool(strict.url() + "?password=wrong"));
    }
  }

  @Test
  void idleConnectionsCloseDownToTheMinimum() {
    PgPool pool =
        pool("pool_min_conns=1&pool_max_conn_idle_time=100ms&pool_health_check_period=20ms");
    List.of(pool.begin(), pool.begin(), pool.begin()).forEach(Transaction::close);
    eventually(() -> count(sessions()) == 1 && pool.stats().connections() == 1);
    assertThat(pool.stats().opened()).isGreaterThanOrEqualTo(3);
  }

  @Test
  void oldConnectionsAreReplacedWithoutHarmingTheirUsers() {
    PgPool pool = pool("pool_max_conns=3&pool_max_conn_lifetime=100ms");
    try (Transaction tx = pool.begin()) {
      int backend = pid(tx);
      inParallel(
          20,
          i -> {
            while (pool.stats().opened() < 10) {
              assertUsable(pool);
            }
          });
      assertThat(pid(tx)).isEqualTo(backend);
    }
  }

  @Test
  void aHealthCheckFindsAHalfOpenConnection() {
    Proxy proxy = proxy();
    PgPool pool = pool(proxy, "pool_health_check_period=50ms&pool_health_check_timeout=500ms");
    proxy.dropServerSide();
    eventually(() -> pool.stats().opened() > 1 && pool.stats().idle() == 1);
    assertUsable(pool);
  }

  @Test
  void callersWaitThroughAnOutageWhileThePoolBacksOff() {
    Proxy proxy = proxy();
    PgPool pool = pool(proxy, "pool_min_conns=2");
    eventually(() -> pool.stats().idle() == 2);
    proxy.refuse(true);
    proxy.cut();
    eventually(() -> pool.stats().connections() == 0 && pool.stats().failedConnects() > 0);
    CompletableFuture<Long> patient = pool.sql(INSERT, 1).async().execute();
    assertThat(
            failure(
                PgTimeoutException.class,
                "57014",
                () -> pool.sql(INSERT, 2).timeout(Duration.ofMillis(300)).execute()))
        .hasMessageContaining("the last attempt to connect failed");
    assertThat(pool.stats().failedConnects()).isLessThan(20);
    proxy.refuse(false);
    assertThat(patient.join()).isOne();
    eventually(() -> pool.stats().idle() >= 2);
    assertThat(ids()).containsExactly(1);
  }

  @Test
  void aPoolThatCannotGrowPipelinesOnWhatItHas() {
    Proxy proxy = proxy();
    PgPool pool = pool(proxy, "");
    proxy.refuse(true);
    inParallel(200, i -> assertUsable(pool));
    assertThat(pool.stats().connections()).isOne();
  }

  @Test
  void noticesAndParameterChangesOfEveryConnectionAreHeard() throws InterruptedException {
    PgPool pool = pool("");
    BlockingQueue<String> heard = new LinkedBlockingQueue<>();
    pool.onNotice(notice -> heard.add(notice.message()));
    pool.onParameterChange(change -> heard.add(change.value()));
    try (Transaction tx = pool.begin()) {
      pool.script("do $$ begin raise notice 'hello'; end $$");
      assertThat(heard.take()).isEqualTo("hello");
      tx.sql("set local application_name = 'changed'").execute();
      assertThat(heard.take()).isEqualTo("changed");
    }
  }

  @Test
  void conflictsAreRetriedOnRequest() {
    PgPool pool = pool("pool_max_conns=4");
    pool.sql(INSERT, 0).execute();
    var options = TransactionOptions.DEFAULT.withIsolation(Isolation.SERIALIZABLE).withRetries(100);
    inParallel(
        20,
        i ->
            pool.transaction(
                options,
                tx -> {
                  int value = tx.sql("select id from t").one().getInt(0);
                  return tx.sql("update t set id = $1", value + 1).execute();
                }));
    assertThat(ids()).containsExactly(20);
  }

  @Test
  void retriesAreBoundedAndOnlyForConflicts() {
    PgPool pool = pool("");
    for (String state : List.of("40001", "40P01", "23505")) {
      for (int retries : List.of(0, 2)) {
        AtomicInteger runs = new AtomicInteger();
        String raise = "do $$ begin raise sqlstate '" + state + "'; end $$";
        failure(
            state,
            () ->
                pool.transaction(
                    TransactionOptions.DEFAULT.withRetries(retries),
                    tx -> runs.incrementAndGet() + tx.sql(raise).execute()));
        assertThat(runs).hasValue(state.startsWith("40") ? 1 + retries : 1);
      }
    }
  }

  @Test
  void closeLetsATransactionFinishAndFailsTheWaiters() {
    PgPool pool = fullPool(1, "");
    pool.listen("a");
    Transaction tx = pool.begin();
    Task<Integer> waiter = fork(() -> pid(pool));
    eventually(() -> pool.stats().waiting() == 1);
    Task<Boolean> closer =
        fork(
            () -> {
              pool.close();
              return true;
            });
    failure(PgNotSentException.class, "08003", waiter::join);
    tx.sql(INSERT, 1).execute();
    tx.commit();
    assertThat(closer.join()).isTrue();
    assertThat(ids()).containsExactly(1);
    eventually(() -> count(sessions()) == 0);
  }

  @Test
  void aClosedPoolRefusesWork() {
    PgPool pool = fullPool(1, "");
    pool.listen("a");
    pool.close();
    failure("08003", () -> pid(pool));
    failure("08003", () -> pool.listen("a"));
    failure("08003", pool::borrow);
  }

  @Test
  void workThatCommittedIsNeverRetried() {
    PgPool pool = pool("");
    AtomicInteger runs = new AtomicInteger();
    failure(
        "40001",
        () ->
            pool.transaction(
                TransactionOptions.DEFAULT.withRetries(2),
                tx -> {
                  tx.sql(INSERT, runs.incrementAndGet()).execute();
                  tx.commit();
                  return pool.script("do $$ begin raise sqlstate '40001'; end $$");
                }));
    assertThat(ids()).containsExactly(1);
  }

  @Test
  void aPoolThatFailsToOpenLeavesNoConnection() {
    AtomicInteger runs = new AtomicInteger();
    PgConfig config =
        PgConfig.parse(poolUrl(server.url(), "pool_min_conns=4")).toBuilder()
            .onConnect(
                connection -> {
                  if (runs.incrementAndGet() == 1) {
                    connection.begin();
                  }
                })
            .build();
    assertThat(failure("08006", () -> Pg.pool(config))).hasMessageContaining("hook");
    eventually(() -> count(sessions()) == 0);
  }

  @Test
  void aLazyPoolStartsWhileItsServerIsDownAndServesOnceItIsUp() {
    Proxy proxy = proxy();
    proxy.refuse(true);
    PgPool pool = pool(proxy, "pool_connect=lazy");
    eventually(() -> pool.stats().failedConnects() > 0);
    PgException early =
        failure("57014", () -> pool.sql("select 1").timeout(Duration.ofMillis(50)).one());
    assertThat(early).hasMessageContaining("the last attempt to connect failed");
    Task<Long> waiting = fork(() -> pool.sql("select 1").execute());
    proxy.refuse(false);
    assertThat(waiting.join()).isOne();
  }

  @Test
  void closeReturnsOnlyOnceEachConnectionsThreadHasEnded() {
    for (int round = 0; round < 50; round++) {
      Set<Thread> before = Thread.getAllStackTraces().keySet();
      PgPool pool = Pg.pool(url(server.url(), "pool_min_conns=4&io_threads=platform"));
      eventually(() -> pool.stats().idle() == 4);
      List<Thread> own =
          Thread.getAllStackTraces().keySet().stream()
              .filter(
                  thread -> thread.getName().startsWith("pgwire-io-") && !before.contains(thread))
              .toList();

      pool.close();

      assertThat(own.stream().filter(Thread::isAlive).toList()).isEmpty();
      assertThat(own).hasSize(4);
    }
  }
}
