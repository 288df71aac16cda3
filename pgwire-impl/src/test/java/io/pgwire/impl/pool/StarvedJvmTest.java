package io.pgwire.impl.pool;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.PgException;
import io.pgwire.PgPool;
import io.pgwire.fixtures.ForkedJvm;
import io.pgwire.impl.engine.IoThreads;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.BrokenBarrierException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A pool in a JVM that has run out of heap, or of carriers. */
class StarvedJvmTest extends PoolTestBase {
  @ParameterizedTest
  @ValueSource(strings = {"rows", "records", "script"})
  void aResultThatExceedsTheHeapFailsAloneAndIsFreed(String how) throws Exception {
    assertThat(ForkedJvm.run(List.of("-Xmx128m"), FullHeap.class, poolUrl(server.url(), ""), how))
        .endsWith("recovered");
  }

  @Test
  void aTrustedReadThatExceedsTheHeapFailsAloneToo() throws Exception {
    assertThat(
            ForkedJvm.run(
                List.of("-Xmx128m"),
                FullHeapAmongReads.class,
                poolUrl(server.url(), "pool_max_conns=2")))
        .endsWith("recovered");
  }

  static final class FullHeapAmongReads {
    public static void main(String[] args) {
      try (PgPool pool = Pg.pool(args[0])) {
        String read = "select generate_series(1, $1::int), repeat('x', 20000)";
        earnTrust(pool, read, 1);
        earnTrust(pool, "select $1::int", 1);
        AtomicBoolean done = new AtomicBoolean();
        inParallel(
            24,
            thread -> {
              if (thread == 0) {
                Throwable thrown = catchThrowable(() -> pool.sql(read, 100_000).list());
                done.set(true);
                assertThat(thrown).isInstanceOfAny(OutOfMemoryError.class, PgException.class);
              }
              while (!done.get()) {
                assertUsable(pool);
              }
            });
        System.out.println("recovered");
      }
    }
  }

  static final class FullHeap {
    record Line(int id, String text) {}

    public static void main(String[] args) {
      try (PgPool pool = Pg.pool(args[0])) {
        AtomicBoolean done = new AtomicBoolean();
        Runnable bystander =
            () -> {
              while (!done.get()) {
                assertUsable(pool);
              }
            };
        assertUsable(pool);
        List<Task<Object>> bystanders =
            Stream.generate(() -> fork(Executors.callable(bystander))).limit(2).toList();
        String huge = "select generate_series(1, 5000000) id, repeat('x', 200) as text";
        Throwable thrown =
            catchThrowable(
                () -> {
                  switch (args[1]) {
                    case "rows" -> pool.sql(huge).list();
                    case "records" -> pool.sql(huge).as(Line.class).list();
                    default -> pool.script(huge);
                  }
                });
        assertThat(thrown).isInstanceOfAny(OutOfMemoryError.class, PgException.class);
        done.set(true);
        bystanders.forEach(Task::join);
        inParallel(20, i -> assertUsable(pool));
        eventually(
            () -> {
              System.gc();
              long used = Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
              return used < 16 << 20 && pool.stats().idle() == pool.stats().connections();
            });
        System.out.println("recovered");
      }
    }
  }

  @Test
  void platformThreadsServeCallersWhoPinEveryCarrier() throws Exception {
    List<String> options = new ArrayList<>(List.of("-Djdk.virtualThreadScheduler.parallelism=2"));
    int jdk = Runtime.version().feature();
    assumeTrue(jdk <= 25, "later JDKs cannot be made to pin");
    if (jdk >= 24) {
      options.addAll(List.of("-XX:LockingMode=1", "-Djdk.pollerMode=1"));
    }
    assertThat(ForkedJvm.run(options, Pinned.class, poolUrl(server.url(), "io_threads=platform")))
        .endsWith("200");
  }

  @Test
  void aVirtualCallerWithNoCarrierHoldsUpNoPlatformThread() throws Exception {
    List<String> oneCarrier = List.of("-Djdk.virtualThreadScheduler.parallelism=1");
    assertThat(
            ForkedJvm.run(oneCarrier, BusyCarrier.class, url(server.url(), "io_threads=platform")))
        .endsWith("served");
  }

  static final class BusyCarrier {
    public static void main(String[] args) throws InterruptedException {
      try (PgConnection shared = Pg.connect(args[0]);
          PgConnection gate = Pg.connect(args[0])) {
        for (int round = 0; round < 5; round++) {
          gate.script("select pg_advisory_lock(1)");
          Task<Long> first =
              fork(
                  () -> {
                    shared.sql("select").execute();
                    return shared.sql(WAIT_AT_GATE).execute();
                  });
          eventually(() -> gate.sql("select from pg_locks where not granted").execute() == 1);
          CountDownLatch computing = new CountDownLatch(1);
          AtomicBoolean done = new AtomicBoolean();
          Thread.startVirtualThread(
              () -> {
                computing.countDown();
                while (!done.get()) {
                  Thread.onSpinWait();
                }
              });
          computing.await();
          gate.script("select pg_advisory_unlock(1)");
          try {
            shared.sql("select").timeout(Duration.ofSeconds(20)).execute();
          } finally {
            done.set(true);
          }
          first.join();
        }
        System.out.println("served");
      }
    }
  }

  static final class Pinned {
    public static void main(String[] args) {
      try (PgPool pool = Pg.pool(args[0])) {
        Map<Integer, Integer> cache = new ConcurrentHashMap<>();
        CyclicBarrier bothPinned = new CyclicBarrier(2);
        inParallel(
            2,
            thread -> {
              for (int i = 0; i < 100; i++) {
                cache.computeIfAbsent(
                    2 * i + thread, key -> query(pool, key, key < 2 ? bothPinned : null));
              }
            });
        System.out.println(cache.size());
      }
    }

    /** Needs a new connection, a cancel and a reset too, all while no carrier is free. */
    private static int query(PgPool pool, int key, CyclicBarrier first) {
      if (first != null) {
        try (PgConnection own = pool.borrow()) {
          first.await();
          failure(
              "57014", () -> own.sql("select pg_sleep(600)").timeout(Duration.ofMillis(50)).one());
        } catch (InterruptedException | BrokenBarrierException e) {
          throw new AssertionError(e);
        }
      }
      return pool.sql("select $1::int", key).as(Integer.class).one();
    }
  }

  @Test
  void theDefaultIsVirtualOnlyWhereMonitorsDoNotPin() {
    assertThat(
            List.of(
                IoThreads.of("auto", 23), IoThreads.of("auto", 24), IoThreads.of("virtual", 21)))
        .containsExactly(IoThreads.PLATFORM, IoThreads.VIRTUAL, IoThreads.VIRTUAL);
  }
}
