package io.pgwire.impl.pool;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.pgwire.PgException;
import io.pgwire.PgOutcomeUnknownException;
import io.pgwire.PgPool;
import io.pgwire.PgTimeoutException;
import io.pgwire.fixtures.Proxy;
import java.io.IOException;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class WithLockTest extends PoolTestBase {
  private static final String LOCKS = "pg_locks where locktype = 'advisory'";

  private final CountDownLatch working = new CountDownLatch(1);

  private Object workUntilInterrupted() throws InterruptedException {
    working.countDown();
    new CountDownLatch(1).await();
    throw new AssertionError();
  }

  @ParameterizedTest
  @ValueSource(longs = {7, -1, Long.MIN_VALUE, 0x1234_5678_9abc_def0L})
  void theLockIsHeldThroughSeveralChecksAndThenFreed(long key) {
    PgPool pool = pool("");
    String tryLock = "select pg_try_advisory_xact_lock($1::int8)";
    boolean othersGotIt =
        pool.withLock(
            key,
            own -> {
              eventually(
                  () -> count(sessions() + " and query like '%pg_locks%' and state = 'idle'") == 1);
              return other.sql(tryLock, key).one().getBoolean(0);
            });
    assertThat(othersGotIt).isFalse();
    assertThat(count(LOCKS)).isZero();
  }

  @Test
  void oneWorksAtATime() {
    PgPool pool = pool("");
    AtomicInteger active = new AtomicInteger();
    inParallel(
        4,
        id ->
            pool.withLock(
                7,
                own -> {
                  assertThat(active.incrementAndGet()).isOne();
                  own.transaction(tx -> tx.sql(INSERT, id).execute());
                  return active.decrementAndGet();
                }));
    assertThat(ids()).hasSize(4);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "terminated",
        "unlocked",
        "silent",
        "vanished in a transaction",
        "unreachable in a statement"
      })
  void aLostLockInterruptsTheWorkAndThrows(String how) throws InterruptedException {
    Proxy proxy = proxy();
    PgPool pool =
        pool(proxy, "pool_health_check_timeout=500ms&connect_timeout=500ms&cancel_timeout=1min");
    closeGate();
    Task<Boolean> leader =
        fork(
            () -> {
              PgException lost =
                  failure(
                      "08006",
                      () ->
                          pool.withLock(
                              7,
                              own -> {
                                switch (how) {
                                  case "unlocked" -> own.script("select pg_advisory_unlock_all()");
                                  case "vanished in a transaction" ->
                                      own.runInTransaction(
                                          tx -> {
                                            tx.sql(INSERT, 1).execute();
                                            workUntilInterrupted();
                                          });
                                  case "unreachable in a statement" -> {
                                    working.countDown();
                                    own.sql(WAIT_AT_GATE).execute();
                                  }
                                  default -> {}
                                }
                                return workUntilInterrupted();
                              }));
              assertThat(lost)
                  .isInstanceOf(PgOutcomeUnknownException.class)
                  .hasMessageContaining("advisory lock was lost")
                  .hasMessageNotContaining("not run");
              return Thread.interrupted();
            });
    working.await();
    switch (how) {
      case "terminated" -> terminateAll();
      case "silent", "unreachable in a statement" -> proxy.stall();
      case "vanished in a transaction" -> proxy.dropServerSide();
      default -> {}
    }
    assertThat(leader.join()).as("still interrupted").isFalse();
    proxy.resume();
    openGate();
    eventually(() -> count(LOCKS) == 0);
    assertThat(pool.<Long, RuntimeException>withLock(7, own -> own.sql(INSERT, 2).execute()))
        .isOne();
  }

  @Test
  void workThatClosesItsConnectionStillHasTheLock() {
    long held =
        pool("")
            .withLock(
                7,
                own -> {
                  own.close();
                  return count(LOCKS);
                });
    assertThat(held).isOne();
  }

  @Test
  void aLongTransactionKeepsTheLock() {
    PgPool pool = pool("pool_max_conns=1");
    pool.withLock(
        7,
        own ->
            own.transaction(
                tx -> {
                  eventually(
                      () ->
                          count(sessions() + " and query like '%pg_locks%' and state = 'idle'")
                              == 1);
                  return tx.sql(INSERT, 1).execute();
                }));
    assertThat(ids()).containsExactly(1);
    eventually(() -> count(sessions()) == 1);
  }

  @Test
  void workThatEndsJustAfterTheLossThrowsToo() {
    PgPool pool = pool("");
    failure(
        "08006",
        () ->
            pool.withLock(
                7,
                own -> {
                  terminateAll();
                  eventually(() -> count(LOCKS) == 0);
                  return "done";
                }));
  }

  @Test
  void theWorksOwnFailureAndInterruptPassThrough() {
    PgPool pool = pool("pool_max_conns=1");
    assertThatThrownBy(
            () ->
                pool.withLock(
                    7,
                    own -> {
                      own.script("select pg_advisory_lock(7)");
                      Thread.currentThread().interrupt();
                      throw new IOException("mine");
                    }))
        .isInstanceOf(IOException.class);
    assertThat(Thread.interrupted()).isTrue();
    eventually(() -> count(LOCKS) == 0);
  }

  @Test
  void aWaitThatEndsEarlyLeavesNoLock() {
    other.script("select pg_advisory_lock(7)");
    PgPool pool = pool("query_timeout=300ms");
    assertThat(failure(PgTimeoutException.class, "57014", () -> pool.withLock(7, own -> 1)))
        .hasMessageContaining("advisory lock");
    Task<Integer> spare = fork(() -> pool("").withLock(7, own -> 1));
    eventually(() -> count(sessions() + " and query like '%try_advisory%'") > 0);
    spare.thread().interrupt();
    failure("57014", spare::join);
    other.script("select pg_advisory_unlock(7)");
    assertThat(count(LOCKS)).isZero();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aSpareHoldsNoConnectionAndOutlastsItsLinks(boolean silently) {
    other.script("select pg_advisory_lock(7)");
    Proxy proxy = proxy();
    PgPool pool =
        pool(proxy, "pool_max_conns=1&pool_health_check_timeout=300ms&cancel_timeout=300ms");
    Task<Integer> spare = fork(() -> pool.withLock(7, own -> 1));
    eventually(() -> count(sessions() + " and query like '%try_advisory%'") > 0);
    assertUsable(pool);
    if (silently) {
      proxy.dropServerSide();
    } else {
      proxy.cut();
    }
    other.script("select pg_advisory_unlock(7)");
    assertThat(spare.join()).isOne();
  }

  @Test
  void aSpareWhosePoolClosesNeverStartsItsWork() {
    other.script("select pg_advisory_lock(7)");
    PgPool pool = pool("");
    Task<Integer> spare = fork(() -> pool.withLock(7, own -> 1));
    eventually(() -> count(sessions() + " and query like '%try_advisory%'") > 0);
    pool.close();
    other.script("select pg_advisory_unlock(7)");
    failure("08003", spare::join);
  }

  @Test
  void anInterruptAfterTheWorkKeepsItsResult() throws InterruptedException {
    Proxy proxy = proxy();
    PgPool pool = pool(proxy, "");
    Task<Boolean> leader =
        fork(
            () -> {
              int result =
                  pool.withLock(
                      7,
                      own -> {
                        proxy.stallReplies();
                        proxy.record();
                        working.countDown();
                        return 1;
                      });
              return result == 1 && Thread.interrupted();
            });
    working.await();
    eventually(() -> proxy.sent(0).length > 0);
    leader.thread().interrupt();
    proxy.resume();
    assertThat(leader.join()).isTrue();
  }

  @Test
  void aNestedCallForTheSameKeyFailsAtOnce() {
    PgPool pool = pool("");
    int result =
        pool.withLock(
            7,
            outer -> {
              failure("55006", () -> pool.withLock(7, inner -> 0));
              return pool.withLock(8, inner -> 8);
            });
    assertThat(result).isEqualTo(8);
  }

  @Test
  void itIsRefusedBehindPgBouncer() {
    failure("0A000", () -> pool("pgbouncer=true").withLock(7, own -> 1));
  }
}
