package io.pgwire.impl.pool;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.PgException;
import io.pgwire.PgOutcomeUnknownException;
import io.pgwire.PgPool;
import io.pgwire.PgTimeoutException;
import io.pgwire.Transaction;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import org.awaitility.Awaitility;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Transactions that hold row locks and call the pool, among blocked and slow statements, timeouts,
 * interrupts and killed backends. Each write has a number of its own, so the table shows whether
 * each caller was told the truth.
 */
class MixedLoadTest extends PoolTestBase {
  private static final int THREADS = 40;
  private static final int CALLS = 60;
  private static final String READ = "select $1::int from account where id = 0";
  private static final String WRITE =
      "with paid as (update account set balance = balance + 1 where id = $2 returning id) insert into log select $1, id from paid";

  private final AtomicInteger numbers = new AtomicInteger();
  private final Set<Integer> succeeded = ConcurrentHashMap.newKeySet();
  private final Set<Integer> unknown = ConcurrentHashMap.newKeySet();

  /** With every connection held by a transaction that waits for a lock, no pool could go on. */
  private final Semaphore transactions = new Semaphore(4);

  @ParameterizedTest
  @CsvSource({"1, reads", "2, reads", "3, off"})
  void everyCallEndsAndEveryWriteIsAccountedFor(long seed, String pipelining) {
    other.script(
        """
        create table account as select generate_series(0, 7) id, 0 balance;
        create table log(number int, account int)""");
    PgPool pool = fullPool(10, "pool_acquire_timeout=2s&pool_pipelining=" + pipelining);
    if (!pipelining.equals("off")) {
      earnTrust(pool, READ, 0);
    }
    Random random = new Random(seed);
    List<Task<Boolean>> workers =
        random.longs(THREADS).mapToObj(own -> fork(() -> work(pool, new Random(own)))).toList();
    AtomicInteger disturbedAt = new AtomicInteger();
    Awaitility.await()
        .pollInSameThread()
        .pollInterval(Duration.ofMillis(2))
        .atMost(Duration.ofSeconds(50))
        .until(
            () -> {
              if (numbers.get() > disturbedAt.get() + 30) {
                disturbedAt.set(numbers.get());
                disturb(workers, random);
              }
              return workers.stream().allMatch(worker -> worker.result().isDone());
            });
    workers.forEach(Task::join);

    eventually(() -> pool.stats().idle() == 10 && count(sessions() + " and state <> 'idle'") == 0);
    List<Integer> logged = other.sql("select number from log").as(Integer.class).list();
    assertThat(logged)
        .doesNotHaveDuplicates()
        .allMatch(n -> succeeded.contains(n) || unknown.contains(n));
    assertThat(succeeded).hasSizeGreaterThan(THREADS * CALLS / 10).isSubsetOf(Set.copyOf(logged));
    assertThat(count("account where balance <> (select count(*) from log where account = id)"))
        .isZero();
  }

  private void disturb(List<Task<Boolean>> workers, Random random) {
    if (random.nextInt(4) == 0) {
      other
          .sql(
              "select pg_terminate_backend(pid) from "
                  + sessions()
                  + " order by pid offset $1 limit 1",
              random.nextInt(10))
          .execute();
    } else {
      workers.get(random.nextInt(THREADS)).thread().interrupt();
    }
  }

  private boolean work(PgPool pool, Random random) {
    for (int call = 0; call < CALLS; call++) {
      int number = numbers.incrementAndGet();
      int account = random.nextInt(8);
      Duration timeout = Duration.ofMillis(1 + random.nextInt(30));
      Thread.interrupted();
      try {
        switch (random.nextInt(10)) {
          case 0 -> write(number, () -> pool.sql(WRITE, number, account).execute());
          case 1 ->
              write(number, () -> pool.sql(WRITE, number, account).timeout(timeout).execute());
          case 2 -> write(number, () -> holdLockAndCallThePool(pool, number, account));
          case 3 -> pool.sql("select pg_sleep(0.01)").timeout(timeout).execute();
          case 4 ->
              assertThat(pool.sql(READ, number).timeout(timeout).one().getInt(0)).isEqualTo(number);
          default -> assertThat(pool.sql(READ, number).one().getInt(0)).isEqualTo(number);
        }
      } catch (PgException failure) {
        assertThat(failure.sqlState()).as("%s", failure).matches("08...|57014|57P01|25P02");
      }
    }
    return true;
  }

  private void holdLockAndCallThePool(PgPool pool, int number, int account) {
    transactions.acquireUninterruptibly();
    try (Transaction tx = pool.begin()) {
      tx.sql(WRITE, number, account).execute();
      assertThat(pool.sql(READ, number).one().getInt(0)).isEqualTo(number);
      tx.commit();
    } finally {
      transactions.release();
    }
  }

  private void write(int number, Runnable call) {
    try {
      call.run();
      succeeded.add(number);
    } catch (PgException failure) {
      if (failure instanceof PgOutcomeUnknownException
          || (failure instanceof PgTimeoutException late && late.mayHaveTakenEffect())) {
        unknown.add(number);
      }
      throw failure;
    }
  }
}
