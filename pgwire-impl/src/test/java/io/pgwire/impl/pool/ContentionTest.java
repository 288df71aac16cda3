package io.pgwire.impl.pool;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.PgOutcomeUnknownException;
import io.pgwire.PgPool;
import io.pgwire.PgTimeoutException;
import io.pgwire.Query;
import io.pgwire.Row;
import io.pgwire.Transaction;
import io.pgwire.fixtures.Proxy;
import io.pgwire.impl.engine.TimerHorizon;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A pooled call fares no worse than on a connection of its own. */
class ContentionTest extends PoolTestBase {
  private static final String READ = "select count(*) from t where id = $1";
  private static final String UPDATE = "update counter set n = $1";

  @BeforeEach
  void createCounter() {
    other.script("create table counter as select 0 n");
  }

  private static List<Task<Long>> forkAll(int count, Callable<Long> call) {
    return Stream.generate(() -> fork(call)).limit(count).toList();
  }

  /** Returns a transaction of another session that has locked the counter's row. */
  private Transaction lockCounter() {
    Transaction locker = connect("").begin();
    locker.sql(UPDATE, 0).execute();
    return locker;
  }

  @Test
  void theHolderOfARowLockIsNotQueuedBehindThoseWhoWaitForIt() {
    PgPool pool = fullPool(10, "");
    earnTrust(pool, READ, 0);
    List<Transaction> others = Stream.generate(pool::begin).limit(9).toList();
    CompletableFuture<Void> queued = new CompletableFuture<>();
    Task<Long> holder =
        fork(
            () ->
                pool.transaction(
                    tx -> {
                      tx.sql(UPDATE, 1).execute();
                      queued.join();
                      return pool.sql(READ, 0).execute();
                    }));
    eventually(() -> count("pg_locks where relation = 'counter'::regclass") == 1);
    Task<Long> update = fork(() -> pool.sql(UPDATE, 2).execute());
    eventually(() -> pool.stats().waiting() == 1);
    List<Task<Long>> reads = forkAll(500, () -> pool.sql(READ, 0).execute());
    eventually(() -> pool.stats().waiting() == 501);
    queued.complete(null);
    eventually(() -> pool.stats().waiting() == 502);

    others.getFirst().close(); // one is enough, as the holder goes first
    assertThat(holder.join() + update.join()).isEqualTo(2);
    reads.forEach(Task::join);
    others.forEach(Transaction::close);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "update counter set n = n",
        "select n from counter for update",
        "select n from counter for share",
        "with u as (update counter set n = n returning n) table u",
        "select touch()"
      })
  void nothingQueuesBehindWhatMayWaitForARowHoweverQuickItHasBeen(String sql) {
    other.script(
        "create function touch() returns int language sql as 'update counter set n = n returning n'");
    PgPool pool = fullPool(2, "");
    earnTrust(pool, READ, 0);
    for (int run = 0; run < 200; run++) {
      pool.sql(sql).execute();
    }
    try (Transaction locker = lockCounter()) {
      List<Transaction> all = List.of(pool.begin(), pool.begin());
      Task<Long> blocked = fork(() -> pool.sql(sql).execute());
      eventually(() -> pool.stats().waiting() == 1);
      List<Task<Long>> reads = forkAll(500, () -> pool.sql(READ, 0).execute());
      eventually(() -> pool.stats().waiting() == 501);
      all.forEach(Transaction::close);

      assertThat(reads).allMatch(read -> read.join() == 1);
      awaitBlocked(1);
      other.sql("select pg_terminate_backend(pid) from pg_locks where not granted").execute();
      failure(PgOutcomeUnknownException.class, "57P01", blocked::join);
    }
  }

  @Test
  void aBurstOfUntriedCallsGetsEveryConnectionAndOneCallEach() {
    PgPool pool = pool("");
    closeGate();
    List<Task<Long>> calls = forkAll(200, () -> pool.sql(WAIT_AT_GATE).execute());
    awaitBlocked(10);
    eventually(() -> pool.stats().waiting() == 190);
    assertThat(pool.stats().calls()).isEqualTo(10);
    openGate();
    calls.forEach(Task::join);
  }

  @Test
  void aSearchThatIsSometimesSlowIsNeverTrusted() {
    PgPool pool = fullPool(1, "");
    // A view hides the volatile function, so only the times can tell.
    other.script(
        "create view search as select n, case n when 0 then pg_sleep(0.05)::text end from generate_series(0, 24) n");
    String search = "select * from search where n = $1";

    for (int run = 1; run <= 200; run++) {
      pool.sql(search, run % 25).execute();
      assertThat(isTrusted(pool, search)).isFalse();
    }
  }

  @Test
  void aTrustedReadThatStallsLosesItsTrustAndThoseHeldBehindItGoElsewhere() {
    PgPool pool = fullPool(2, "");
    String blockable = "select n from counter";
    earnTrust(pool, READ, 0);
    earnTrust(pool, blockable);
    Task<Long> stalled;
    try (Transaction locker = db.begin()) {
      locker.sql("lock counter").execute();
      PoolEntry first = ((Pool) pool).router.entries.all().getFirst();
      stalled = fork(() -> pool.sql(blockable).execute());
      awaitBlocked(1);
      eventually(() -> first.connection.isLate(System.nanoTime()));
      forkAll(500, () -> pool.sql(READ, 0).execute()).forEach(Task::join);
      eventually(() -> first.connection.isLate(System.nanoTime() - 100_000_000));
    }
    assertThat(stalled.join()).isOne();
    assertThat(isTrusted(pool, blockable)).isFalse();
  }

  @ParameterizedTest
  @ValueSource(strings = {"reads", "all"})
  void aWriteThatHasTimedOutDoesNotRunLater(String pipelining) {
    PgPool pool = fullPool(1, "pool_pipelining=" + pipelining);
    pool.sql(UPDATE, 0).execute();
    closeGate();
    Task<Long> stranger = fork(() -> pool.sql(WAIT_AT_GATE).execute());
    awaitBlocked(1);
    Query<Row> old = pool.sql(UPDATE, 1).timeout(Duration.ofMillis(200));
    assertThat(failure(PgTimeoutException.class, "57014", old::execute).mayHaveTakenEffect())
        .isFalse();
    other.sql(UPDATE, 2).execute();
    openGate();
    stranger.join();
    assertThat(pool.sql("table counter").as(Integer.class).one()).isEqualTo(2);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void interruptingThousandsOfCallsTakesAboutOneCancelForEachConnection(boolean trusted) {
    Proxy proxy = proxy();
    PgPool pool = pool(proxy, "pool_min_conns=10");
    eventually(() -> pool.stats().idle() == 10);
    if (trusted) {
      earnTrust(pool, READ, 0);
    }
    try (Transaction locker = db.begin()) {
      locker.sql("lock t").execute();
      try (ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor()) {
        for (int i = 0; i < 2000; i++) {
          var unused = threads.submit(() -> pool.sql(READ, 0).execute());
        }
        awaitBlocked(10);
        eventually(() -> pool.stats().waiting() + pool.stats().calls() == 2000);
        threads.shutdownNow();
      }
      awaitBlocked(0);
    }
    // On a busy machine a request is sent again, or a call starts just before its interrupt.
    assertThat(proxy.connections() - 10).isBetween(10, 25);
    assertThat(pool.stats().opened()).isEqualTo(10);
  }

  @Test
  void fencedReadsShareASyncAndNothingElse() {
    other.script(
        """
        create function noisy(n int) returns int language plpgsql stable as
          $$ begin raise notice 'ran'; return n / (n % 7); end $$;
        create view marks as select current_setting('app.mark', true) found,
          set_config('app.mark', 'x', true), txid_current() id""");
    Proxy proxy = proxy();
    PgPool pool = pool(proxy, "pool_max_conns=1");
    String sql = "select noisy($1), found, id, set_config from marks";
    earnTrust(pool, sql, 1);
    AtomicInteger runs = new AtomicInteger();
    pool.onNotice(notice -> runs.addAndGet(notice.message().equals("ran") ? 1 : 1_000_000));
    Set<Long> transactions = ConcurrentHashMap.newKeySet();
    proxy.record();
    inParallel(
        200,
        thread -> {
          for (int n = thread * 10; n < thread * 10 + 10; n++) {
            Query<Row> query = pool.sql(sql, n);
            if (n % 7 == 0) {
              failure("22012", query::one);
            } else {
              Row row = query.one();
              assertThat(row.getInt(0)).isEqualTo(n / (n % 7));
              assertThat(row.get(1, String.class)).isNullOrEmpty();
              assertThat(transactions.add(row.getLong(2))).isTrue();
            }
          }
        });
    assertThat(flights(proxy)).anyMatch(flight -> flight.contains("BEBEBEBE"));
    pool.script("do $$ begin raise notice 'done'; end $$");
    eventually(() -> runs.get() >= 1_000_000);
    // On a starved machine a flight may stall. Each CancelRequest can undo one read, which runs
    // again.
    int cancels = proxy.connections() - 1;
    assertThat(runs).hasValueBetween(1_002_000, 1_002_000 + cancels);
  }

  @Test
  void fencedReadsGoOnAfterTheServerHasForgottenEveryStatement() {
    other.script(
        "create function forget() returns void language plpgsql as $$ begin execute 'deallocate all'; end $$");
    PgPool pool = fullPool(1, "");
    String unnamed = "select $1::int where date '2024-01-01' < now()";
    earnTrust(pool, unnamed, 0);
    for (int round = 0; round < 3; round++) {
      inParallel(300, i -> assertThat(pool.sql(unnamed, i).one().getInt(0)).isEqualTo(i));
      pool.script("select forget()");
    }
  }

  @Test
  void aReadLosesItsTrustWhenItsFunctionIsReplaced() {
    PgPool pool = pool("");
    pool.script("create function peek() returns int language sql stable as 'select 1'");
    earnTrust(pool, "select peek()");
    pool.script(
        "create or replace function peek() returns int language sql as 'update counter set n = 1 returning n'");
    for (int run = 0; run < 200; run++) {
      assertThat(isTrusted(pool, "select peek()")).isFalse();
      pool.sql("select peek()").execute();
    }
  }

  @Test
  void whileAConnectionIsIdleNoReadJoinsAnotherStatement() {
    PgPool pool = fullPool(10, "");
    String blockable = "select n from counter";
    for (int round = 0; round < 5; round++) {
      earnTrust(pool, READ, 0);
      earnTrust(pool, blockable);
      Task<Long> blocked;
      try (Transaction locker = db.begin()) {
        locker.sql("lock counter").execute();
        blocked = fork(() -> pool.sql(blockable).execute());
        assertThat(forkAll(8, () -> pool.sql(READ, 0).execute()))
            .allMatch(read -> read.join() == 1);
      }
      blocked.join();
    }
  }

  @Test
  void aMigrationUnderASharedReadCostsLittle() {
    Proxy proxy = proxy();
    PgPool pool = pool(proxy, "pool_max_conns=1");
    String all = "select * from t where id = $1";
    earnTrust(pool, all, 0);
    List<Task<Long>> calls;
    try (Transaction holder = pool.begin()) {
      calls = Stream.generate(() -> fork(() -> pool.sql(all, 0).execute())).limit(48).toList();
      eventually(() -> pool.stats().waiting() == 48);
      other.script("alter table t add extra int");
      proxy.record();
    }
    calls.forEach(Task::join);
    // Each run is an Execute, and its fence two more. Failing in turn would take thousands.
    assertThat(messageTypes(proxy.sent(0)).chars().filter(type -> type == 'E').count())
        .isLessThan(48 * 3 * 8);
  }

  @Test
  void aSharedReadWithALongTimeoutStillTimesOut() {
    PgPool pool = pool("pool_max_conns=1");
    earnTrust(pool, READ, 0);
    try (Transaction locker = db.begin()) {
      locker.sql("lock t").execute();
      Duration timeout = Duration.ofNanos(TimerHorizon.NANOS).plusMillis(300);
      failure(
          PgTimeoutException.class,
          "57014",
          fork(() -> pool.sql(READ, 0).timeout(timeout).execute())::join);
    }
  }
}
