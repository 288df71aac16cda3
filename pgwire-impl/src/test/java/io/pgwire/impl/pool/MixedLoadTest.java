package io.pgwire.impl.pool;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.PgException;
import io.pgwire.PgOutcomeUnknownException;
import io.pgwire.PgPool;
import io.pgwire.PgServerException;
import io.pgwire.PgTimeoutException;
import io.pgwire.Pipeline;
import io.pgwire.Query;
import io.pgwire.Row;
import io.pgwire.Transaction;
import io.pgwire.fixtures.Proxy;
import io.pgwire.impl.testing.DatabaseTest;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.awaitility.Awaitility;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Transactions that hold row locks and call the pool, among blocked and slow statements, timeouts,
 * interrupts, killed backends and silent links. Some catch an error and go on. Each write has a
 * number of its own, so the table shows whether each caller was told the truth.
 */
class MixedLoadTest extends PoolTestBase {
  private static final int THREADS = 40;
  private static final int CALLS = 60;
  private static final String READ = "select $1::int from account where id = 0";
  private static final String WRITE =
      "with paid as (update account set balance = balance + 1 where id = $2 returning id) insert into log select $1, id from paid";

  private static final String SHORT_TIMEOUTS =
      "&query_timeout=500ms&cancel_timeout=300ms&close_timeout=300ms&pool_health_check_timeout=300ms";

  private final AtomicInteger numbers = new AtomicInteger();
  private final Set<Integer> succeeded = ConcurrentHashMap.newKeySet();
  private final Set<Integer> unknown = ConcurrentHashMap.newKeySet();

  /** The numbers that are written twice in one transaction, once negated. */
  private final Set<Integer> pairs = ConcurrentHashMap.newKeySet();

  /** With every connection held by a transaction that waits for a lock, no pool could go on. */
  private final Semaphore transactions = new Semaphore(4);

  @ParameterizedTest
  @CsvSource({
    "1, reads, false",
    "2, reads, false",
    "3, off, false",
    "4, reads, true",
    "5, off, true"
  })
  void everyCallEndsAndEveryWriteIsAccountedFor(long seed, String pipelining, boolean silentLinks) {
    other.script(
        """
        create table account as select generate_series(0, 7) id, 0 balance;
        create table log(number int, account int)""");
    Proxy proxy = proxy();
    String options =
        "pool_min_conns=10&pool_max_conns=10&pool_acquire_timeout=2s&pool_pipelining=" + pipelining;
    PgPool pool = silentLinks ? pool(proxy, options + SHORT_TIMEOUTS) : pool(options);
    eventually(() -> pool.stats().idle() == 10);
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
                if (silentLinks && random.nextInt(25) == 0) {
                  proxy.dropServerSide();
                }
                disturb(workers, random);
              }
              return workers.stream().allMatch(worker -> worker.result().isDone());
            });
    workers.forEach(Task::join);

    eventually(() -> pool.stats().idle() == 10 && count(sessions() + " and state <> 'idle'") == 0);
    assertEveryConnectionIsUsable(pool);

    assertThat(pairs).allMatch(number -> count("log where abs(number) = " + number) % 2 == 0);
    List<Integer> logged = other.sql("select number from log").as(Integer.class).list();
    assertThat(logged)
        .doesNotHaveDuplicates()
        .allMatch(n -> succeeded.contains(Math.abs(n)) || unknown.contains(Math.abs(n)));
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
        switch (random.nextInt(14)) {
          case 0 -> write(number, () -> pool.sql(WRITE, number, account).execute());
          case 1 ->
              write(number, () -> pool.sql(WRITE, number, account).timeout(timeout).execute());
          case 2 -> write(number, () -> holdLockAndCallThePool(pool, number, account));
          case 3 -> pool.sql("select pg_sleep(0.01)").timeout(timeout).execute();
          case 4 ->
              assertThat(pool.sql(READ, number).timeout(timeout).one().getInt(0)).isEqualTo(number);
          case 5 ->
              write(
                  number, () -> catchAndGoOn(pool, number, account, timeout, random.nextBoolean()));
          case 6 ->
              write(
                  number,
                  () -> pool.sql(WRITE + " returning number", number, account).stream().close());
          case 7 -> {
            try (Stream<Row> rows =
                pool.sql("select generate_series($1::int, 100000)", number).stream()) {
              assertThat(rows.findFirst().orElseThrow().getInt(0)).isEqualTo(number);
            }
          }
          case 8 -> write(number, () -> writePair(pool, number, account));
          default -> assertThat(pool.sql(READ, number).one().getInt(0)).isEqualTo(number);
        }
      } catch (PgException failure) {
        assertThat(failure.sqlState()).as("%s", failure).matches("08...|57014|57P01|25P02");
      }
    }
    return true;
  }

  /**
   * If the first write fails, and whether or not it was sent, the second must not be stored alone.
   */
  private void catchAndGoOn(
      PgPool pool, int number, int account, Duration timeout, boolean stream) {
    pairs.add(number);
    pool.runInTransaction(
        tx -> {
          Query<Row> first = tx.sql(WRITE + " returning number", -number, account).timeout(timeout);
          try {
            if (stream) {
              first.stream().close();
            } else {
              first.execute();
            }
          } catch (PgException failure) {
            if (!failure.mayHaveTakenEffect() && !(failure instanceof PgServerException)) {
              throw failure; // it may never have been sent, which leaves the transaction free to
              // commit
            }
            Thread.interrupted();
          }
          tx.sql(WRITE, number, account).execute();
        });
  }

  private void writePair(PgPool pool, int number, int account) {
    pairs.add(number);
    Pipeline pipeline = pool.pipeline();
    pipeline.add(pool.sql(WRITE, -number, account));
    pipeline.add(pool.sql(WRITE, number, account));
    pipeline.run();
  }

  /** One that died silently at the very end is found once it has rested. */
  private static void assertEveryConnectionIsUsable(PgPool pool) {
    eventually(() -> ((Pool) pool).router.entries.all().stream().allMatch(PoolEntry::hasRested));
    List<Transaction> all = new ArrayList<>();
    eventually(
        () -> {
          try {
            all.add(pool.begin());
          } catch (PgTimeoutException checking) {
            return false;
          }
          return all.size() == 10;
        });
    all.forEach(DatabaseTest::assertUsable);
    all.forEach(Transaction::commit);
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
