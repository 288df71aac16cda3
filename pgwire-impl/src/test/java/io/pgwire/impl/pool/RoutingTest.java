package io.pgwire.impl.pool;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.PgConnection;
import io.pgwire.PgNotSentException;
import io.pgwire.PgPool;
import io.pgwire.PgTimeoutException;
import io.pgwire.Pipeline;
import io.pgwire.PoolStats;
import io.pgwire.Transaction;
import io.pgwire.fixtures.Proxy;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class RoutingTest extends PoolTestBase {
  @Test
  void oneCallerUsesOneConnection() {
    PgPool pool = pool("pool_max_conns=3");
    assertThat(IntStream.range(0, 20).map(i -> pid(pool)).distinct()).hasSize(1);
  }

  @Test
  void moreCallersGrowThePool() {
    PgPool pool = pool("pool_max_conns=3");
    closeGate();
    List<CompletableFuture<Long>> calls =
        IntStream.range(0, 3).mapToObj(i -> pool.sql(WAIT_AT_GATE).async().execute()).toList();
    awaitBlocked(3);
    assertThat(pool.stats()).returns(3, PoolStats::shared).returns(3, PoolStats::calls);
    openGate();
    assertThat(calls).allMatch(call -> call.join() == 1);
    assertThat(pool.stats()).returns(3, PoolStats::idle).returns(3L, PoolStats::opened);
  }

  @ParameterizedTest
  @CsvSource({"reads, 48, 1", "all, 48, 48", "off, 1, 1"})
  void aFullPoolPipelinesWhatItsOptionSaysAndAFewDozenAtMost(String option, int reads, int writes) {
    PgPool pool = fullPool(1, "pool_pipelining=" + option);
    String read = "select count(*) from t where id = $1";
    String write = "delete from t where id = $1";
    eventually(
        () -> {
          for (int run = 0; run < 70; run++) {
            pool.sql(read, 0).execute();
            pool.sql(write, 0).execute();
          }
          return option.equals("off")
              || (isTrusted(pool, read)
                  && !((Pool) pool)
                      .sharingPolicy
                      .trustOf(option.equals("all") ? write : read)
                      .isSlowOrUtility());
        });
    assertThat(mostAtOnce(pool, read)).isEqualTo(reads);
    assertThat(mostAtOnce(pool, write)).isEqualTo(writes);
  }

  /** Queues calls for the only connection, and counts those that get it together. */
  private int mostAtOnce(PgPool pool, String sql) {
    List<Task<Long>> calls;
    int admitted;
    try (Transaction locker = db.begin()) {
      locker.sql("lock t").execute();
      Router router = ((Pool) pool).router;
      Transaction holder = pool.begin();
      calls = Stream.generate(() -> fork(() -> pool.sql(sql, 0).execute())).limit(200).toList();
      eventually(() -> pool.stats().waiting() == 200);
      holder.close();
      admitted = 200 - router.waiting();
      awaitBlocked(1);
    }
    calls.forEach(Task::join);
    return admitted;
  }

  @Test
  void tenThousandThreadsEachGetTheirOwnAnswer() {
    PgPool pool = pool("pool_max_conns=4");
    inParallel(
        10_000,
        i -> {
          switch (i % 50) {
            case 0 -> failure("22012", () -> pool.sql("select 1 / $1", 0).one());
            case 1 -> pool.transaction(tx -> tx.sql(INSERT, i).execute());
            default -> assertThat(pool.sql("select $1::int", i).one().getInt(0)).isEqualTo(i);
          }
        });
    assertThat(ids()).hasSize(200);
    assertThat(pool.stats().opened()).isLessThanOrEqualTo(4);
  }

  /** Blocks a call at the gate. */
  private CompletableFuture<Long> block(PgPool pool) {
    closeGate();
    CompletableFuture<Long> blocked = pool.sql(WAIT_AT_GATE).async().execute();
    awaitBlocked(1);

    return blocked;
  }

  @Test
  void callsGoAroundABlockedConnection() {
    PgPool pool = fullPool(2, "");
    CompletableFuture<Long> blocked = block(pool);
    inParallel(500, i -> assertUsable(pool));
    assertThat(pool.<Integer>transaction(PoolTestBase::pid)).isPositive();
    assertThat(blocked).isNotDone();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2})
  void neitherTransactionsNorPipelinedCallsStarve(int size) {
    PgPool pool = fullPool(size, "");
    Runnable call = () -> assertUsable(pool);
    Runnable transaction = () -> pool.transaction(PoolTestBase::pid);
    for (List<Runnable> roles : List.of(List.of(call, transaction), List.of(transaction, call))) {
      AtomicBoolean done = new AtomicBoolean();
      inParallel(
          41,
          i -> {
            if (i == 0) {
              IntStream.range(0, 20).forEach(n -> roles.get(1).run());
              done.set(true);
            }
            while (!done.get()) {
              roles.get(0).run();
            }
          });
    }
  }

  @Test
  void leasesAreGrantedInOrderOfArrival() {
    PgPool pool = fullPool(1, "");
    List<Integer> order = new CopyOnWriteArrayList<>();
    List<Task<Boolean>> waiters;
    try (Transaction tx = pool.begin()) {
      waiters =
          IntStream.range(0, 10)
              .mapToObj(
                  i -> {
                    Task<Boolean> waiter = fork(() -> pool.transaction(own -> order.add(i)));
                    eventually(() -> pool.stats().waiting() == i + 1);
                    return waiter;
                  })
              .toList();
    }
    waiters.forEach(Task::join);
    assertThat(order).isSorted().hasSize(10);
  }

  @ParameterizedTest
  @ValueSource(ints = {4095, 4096, 4097})
  void noStrangerEntersATransactionHoweverFullThePipeline(int depth) {
    PgPool pool = fullPool(1, "");
    assertUsable(pool);
    List<CompletableFuture<Long>> queued =
        IntStream.range(0, depth)
            .mapToObj(i -> pool.sql("select $1::int", i).async().execute())
            .toList();
    Task<Long> stranger;
    try (Transaction tx = pool.begin()) {
      stranger = fork(() -> pool.sql(INSERT, 2).execute());
      tx.sql(INSERT, 1).execute();
    }
    assertThat(stranger.join()).isOne();
    queued.forEach(CompletableFuture::join);
    assertThat(ids()).containsExactly(2);
  }

  @Test
  void aTimeoutSaysWhatHoldsTheConnections() {
    PgPool pool = fullPool(2, "pool_acquire_timeout=100ms");
    try (Transaction tx = pool.begin();
        PgConnection borrowed = pool.borrow()) {
      assertThat(failure(PgTimeoutException.class, "57014", fork(() -> pid(pool))::join))
          .hasMessageContainingAll(
              "100 ms",
              "held by a transaction",
              "backend " + borrowed.processId() + ": held by a borrower",
              Thread.currentThread().getName())
          .isInstanceOfSatisfying(
              PgTimeoutException.class, e -> assertThat(e.mayHaveTakenEffect()).isFalse());
      assertThat(pool.stats()).returns(1L, PoolStats::timeouts).returns(0, PoolStats::waiting);
    }
  }

  @Test
  void aVirtualThreadsLongWaitEndsToo() {
    PgPool pool = fullPool(1, "pool_acquire_timeout=1500ms");
    try (Transaction tx = pool.begin()) {
      failure(PgTimeoutException.class, "57014", fork(() -> pid(pool))::join);
    }
  }

  @Test
  void theWaitQueueIsBounded() {
    PgPool pool = fullPool(1, "pool_max_waiters=2");
    List<Task<Integer>> waiters;
    try (Transaction tx = pool.begin()) {
      waiters = List.of(fork(() -> pid(pool)), fork(() -> pid(pool)));
      eventually(() -> pool.stats().waiting() == 2);
      failure(PgNotSentException.class, "53300", fork(() -> pid(pool))::join);
    }
    assertThat(waiters).allMatch(waiter -> waiter.join() > 0);
  }

  @Test
  void aCallThatWouldWaitForItsOwnThreadFailsAtOnce() {
    PgPool pool = fullPool(1, "");
    try (Stream<?> rows = pool.sql("select generate_series(1, 100000000)").stream()) {
      assertThat(failure("55006", () -> rows.forEach(row -> pid(pool))))
          .hasMessageContaining("a stream");
    }
    assertUsable(pool);
  }

  @Test
  void ofThreadsThatWouldWaitForEachOtherOneFails() {
    PgPool pool = fullPool(2, "");
    CyclicBarrier bothHold = new CyclicBarrier(2);
    List<Task<Boolean>> nested =
        Stream.generate(
                () ->
                    fork(
                        () -> {
                          try {
                            pool.runInTransaction(
                                tx -> {
                                  bothHold.await();
                                  pid(pool);
                                });
                            return true;
                          } catch (PgNotSentException deadlock) {
                            return false;
                          }
                        }))
            .limit(2)
            .toList();
    assertThat(nested.stream().map(Task::join)).containsExactlyInAnyOrder(true, false);
  }

  @Test
  void callersWhoGiveUpAtAnyPointLeakNothing() {
    Proxy proxy = proxy();
    proxy.latency(Duration.ofMillis(5));
    PgPool pool = pool(proxy, "pool_max_conns=2&pool_acquire_timeout=1s");
    Random random = new Random(5);
    List<Task<Object>> callers =
        IntStream.range(0, 500)
            .mapToObj(
                i -> {
                  var limit = Duration.ofMillis(1 + random.nextInt(1000));
                  return fork(() -> giveUp(pool, i, limit));
                })
            .toList();
    for (int i = 0; i < callers.size(); i += 2) {
      assertThat(count(sessions())).isLessThanOrEqualTo(2);
      callers.get(i).thread().interrupt();
    }
    callers.forEach(caller -> caller.result().exceptionally(thrown -> 0).join());
    eventually(() -> pool.stats().idle() == 2 && count(sessions() + " and state = 'idle'") == 2);
    assertThat(pool.stats()).returns(0, PoolStats::waiting).returns(2L, PoolStats::opened);
    try (Transaction first = pool.begin();
        Transaction second = pool.begin()) {
      assertThat(pid(first)).isNotEqualTo(pid(second));
    }
  }

  private static Object giveUp(PgPool pool, int id, Duration limit) {
    return switch (id % 5) {
      case 0 -> pool.sql(INSERT, id).timeout(limit).execute();
      case 1 -> pool.sql("select generate_series(1, 200)").timeout(limit).stream().toList();
      case 2 -> {
        try (PgConnection borrowed = pool.borrow()) {
          yield pid(borrowed);
        }
      }
      default -> pool.transaction(tx -> tx.sql(INSERT, id).timeout(limit).execute());
    };
  }

  @Test
  void aThreadThatHandsItsTransactionsToWorkersWaitsForThem() {
    PgPool pool = fullPool(4, "");
    List<Task<Long>> workers =
        IntStream.range(0, 5)
            .mapToObj(
                id -> {
                  Transaction passed = pool.begin();
                  return fork(
                      () -> {
                        try (passed) {
                          // Its work, during which nothing shows that it has the transaction.
                          Thread.sleep(600);
                          long count = passed.sql(INSERT, id).execute();
                          passed.commit();
                          return count;
                        }
                      });
                })
            .toList();
    assertThat(workers).allMatch(worker -> worker.join() == 1);
  }

  @Test
  void aThreadThatMayBeWaitingForItselfIsToldSoAtTheTimeout() {
    PgPool pool = fullPool(1, "pool_acquire_timeout=50ms");
    try (Transaction tx = pool.begin()) {
      assertThat(failure("57014", () -> pid(pool)))
          .hasMessageContaining("this thread holds one itself");
    }
  }

  @Test
  void transactionsKeepMovingOnTheLastConnectionBesideQuickCalls() {
    PgPool pool = fullPool(2, "");
    AtomicBoolean done = new AtomicBoolean();
    try (PgConnection held = pool.borrow()) {
      inParallel(
          5,
          i -> {
            if (i == 0) {
              // With a pause before each of them, these would outlast the test's time limit.
              IntStream.range(0, 500).forEach(n -> pool.transaction(PoolTestBase::pid));
              done.set(true);
            }
            while (!done.get()) {
              assertUsable(pool);
            }
          });
    }
  }

  @Test
  void aPipelineWhoseTableIsGoneGivesItsConnectionBack() {
    PgPool pool = fullPool(1, "");
    Runnable run =
        () -> {
          Pipeline pipeline = pool.pipeline();
          pipeline.add(pool.sql("table t"));
          pipeline.run();
        };
    run.run();
    other.script("drop table t");
    failure("42P01", run::run);
    assertThat(pool.stats().idle()).isOne();
  }

  @Test
  void readsAvoidAConnectionThatWaitsForItsCancelRequest() {
    Proxy proxy = proxy();
    PgPool pool = pool(proxy, "pool_min_conns=2&pool_max_conns=2&cancel_timeout=10min");
    eventually(() -> pool.stats().idle() == 2);
    earnTrust(pool, "select 1");
    proxy.delayNewConnections(Duration.ofMinutes(10));
    closeGate();
    failure("57014", () -> pool.sql(WAIT_AT_GATE).timeout(Duration.ofMillis(100)).execute());
    openGate();
    eventually(() -> count(sessions() + " and state = 'idle'") == 2);
    inParallel(
        32,
        thread ->
            IntStream.range(0, 20)
                .forEach(run -> assertThat(pool.sql("select 1").execute()).isOne()));
    proxy.cut();
  }
}
