package io.pgwire.impl.pool;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.Pg;
import io.pgwire.PgConfig;
import io.pgwire.PgConnection;
import io.pgwire.PgPool;
import io.pgwire.PgTimeoutException;
import io.pgwire.Transaction;
import io.pgwire.fixtures.Proxy;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A trusted read goes wrong among other callers' reads, in a full pool. */
class StalledFlightTest extends PoolTestBase {
  private static final int CONNECTIONS = 3;
  private static final int READERS = 24;
  private static final String SUSPECT = "select suspect($1)";

  private Proxy proxy;
  private PgPool pool;

  /** Other callers, who read until they are closed, and fail the test if a read does. */
  private final class Readers implements AutoCloseable {
    private static final String READ = "select $1::int";

    private final AtomicBoolean done = new AtomicBoolean();
    private final AtomicLongArray reads = new AtomicLongArray(READERS);
    private final List<Task<Integer>> tasks;

    Readers() {
      earnTrust(pool, READ, 0);
      tasks = IntStream.range(0, READERS).mapToObj(id -> fork(() -> read(id))).toList();
      awaitProgress();
    }

    private int read(int id) {
      while (!done.get()) {
        assertThat(pool.sql(READ, id).one().getInt(0)).isEqualTo(id);
        reads.incrementAndGet(id);
      }
      return id;
    }

    void awaitProgress() {
      long[] before = IntStream.range(0, READERS).mapToLong(reads::get).toArray();
      eventually(
          () ->
              IntStream.range(0, READERS)
                  .allMatch(
                      id -> reads.get(id) > before[id] + 3 || tasks.get(id).result().isDone()));
    }

    @Override
    public void close() {
      done.set(true);
      tasks.forEach(Task::join);
    }
  }

  private void start(String options) {
    proxy = proxy();
    pool =
        pool(proxy, "pool_min_conns=%1$d&pool_max_conns=%1$d%2$s".formatted(CONNECTIONS, options));
    eventually(() -> pool.stats().idle() == CONNECTIONS);
  }

  /** Makes a function that claims to be stable, and that runs a statement for the argument 0. */
  private void createSuspect(String statement) {
    other.script(
        """
        create function misbehave() returns void language plpgsql as $$ begin %s; end $$;
        create function suspect(n int) returns int stable language plpgsql as
        $$ begin if n = 0 then perform misbehave(); end if; return n; end $$"""
            .formatted(statement));
  }

  /**
   * Repeats a scene among readers. Whether the suspect shares its flight is chance, so it goes on
   * until that has brought about two further connections: for a CancelRequest, or in place of a
   * lost one.
   */
  private void amongReaders(String suspect, Consumer<Readers> scene) {
    for (int round = 0; round < 5 || proxy.connections() < CONNECTIONS + 2; round++) {
      assertThat(round).as("rounds").isLessThan(100);
      earnTrust(pool, suspect, 1);
      try (Readers readers = new Readers()) {
        scene.accept(readers);
      }
    }
  }

  private void awaitBlockedAlone(Readers readers) {
    awaitBlocked(1);
    readers.awaitProgress();
    awaitBlocked(1);
  }

  @Test
  void aMigrationsLockHoldsUpOnlyTheReadersOfItsTable() {
    start("");
    String read = "select count(*) from t where id = $1";
    amongReaders(
        read,
        readers -> {
          Task<Long> blocked;
          try (Transaction migration = db.begin()) {
            migration.sql("lock t").execute();
            blocked = fork(() -> pool.sql(read, 0).as(Long.class).one());
            awaitBlockedAlone(readers);
            migration.sql(INSERT, 0).execute();
            migration.commit();
          }
          assertThat(blocked.join()).isOne();
          db.script("delete from t");
        });
  }

  @Test
  void aReadThatWritesInSecretTakesEffectOnce() {
    other.script("create table log(n int)");
    createSuspect("insert into log values (1); perform pg_advisory_xact_lock_shared(1)");
    start("");
    AtomicInteger runs = new AtomicInteger();
    amongReaders(
        SUSPECT,
        readers -> {
          closeGate();
          Task<Integer> slow = fork(() -> pool.sql(SUSPECT, 0).one().getInt(0));
          awaitBlockedAlone(readers);
          openGate();
          assertThat(slow.join()).isZero();
          assertThat(count("log")).isEqualTo(runs.incrementAndGet());
        });
  }

  /**
   * Starts the pool on a database of its own, where a cancel's handler costs no other test its
   * trust, and returns another session there.
   */
  private PgConnection startApart() {
    String database = PgConfig.parse(server.createDatabase()).option("dbname").orElseThrow();
    PgConnection owner = closing(Pg.connect(server.url(database)));
    owner.script(
        "create table numbers as select n from generate_series(0, 1) n; " + slowFunction(""));
    owner.script("create view report as select n, slow(numbers) from numbers");
    proxy = proxy();
    pool = closing(Pg.pool(proxy.url(database) + "?pool_min_conns=3&pool_max_conns=3"));
    return owner;
  }

  /** For 0 it waits for a lock. */
  private static String slowFunction(String handler) {
    return """
      create or replace function slow(given numbers) returns int stable language plpgsql as $$ begin
        if given.n = 0 then perform pg_advisory_xact_lock_shared(1); end if; return given.n; %s end $$"""
        .formatted(handler);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "select slow(r) from numbers r where n = $1",
        "select r.slow from numbers r where n = $1",
        "select slow from report where n = $1"
      })
  void whileAFunctionMayCatchACancelNoReadIsTrusted(String read) {
    startApart().script(slowFunction("exception when query_canceled then return -1;"));

    IntStream.range(0, 1000).forEach(run -> pool.sql(read, 1).execute());

    assertThat(isTrusted(pool, read)).isFalse();
  }

  @Test
  void aCancelThatANewFunctionTurnsIntoAnotherErrorIsNotSeen() {
    PgConnection owner = startApart();
    String read = "select slow from report where n = $1";

    amongReaders(
        read,
        readers -> {
          owner.script(slowFunction("exception when query_canceled then raise 'timed out';"));
          owner.script("select pg_advisory_lock(1)");
          Task<Integer> slow = fork(() -> pool.sql(read, 0).one().getInt(0));
          awaitBlockedAlone(readers);
          owner.script("select pg_advisory_unlock(1)");
          assertThat(slow.join()).isZero();
          owner.script(slowFunction(""));
        });
  }

  @Test
  void aCancelThatANewFunctionSwallowsGivesAnErrorAndEndsTheSharing() {
    PgConnection owner = startApart();
    String read = "select slow from report where n = $1";
    String quick = "select $1::int";
    List<Throwable> failures = new ArrayList<>();

    // Whether the slow read shares its flight is chance.
    for (int round = 0; failures.isEmpty(); round++) {
      assertThat(round).as("rounds").isLessThan(100);
      owner.script(slowFunction(""));
      earnTrust(pool, quick, 1);
      earnTrust(pool, read, 1);
      owner.script(slowFunction("exception when query_canceled then return -1;"));
      owner.script("select pg_advisory_lock(1)");
      List<CompletableFuture<Integer>> zeros =
          IntStream.range(0, 40)
              .mapToObj(i -> pool.sql(i == 20 ? read : quick, 0).as(Integer.class).async().one())
              .toList();
      IntStream.range(0, zeros.size())
          .filter(i -> i != 20)
          .forEach(i -> zeros.get(i).exceptionally(failure -> 0).join());
      owner.script("select pg_advisory_unlock(1)");
      for (CompletableFuture<Integer> zero : zeros) {
        try {
          assertThat(zero.join()).isZero();
        } catch (CompletionException failed) {
          failures.add(failed.getCause());
        }
      }
    }

    assertThat(failures)
        .allSatisfy(failure -> assertThat(failure).hasMessageContaining("handles query_canceled"));
    IntStream.range(0, 1000).forEach(run -> pool.sql(quick, 1).execute());
    assertThat(isTrusted(pool, quick)).isFalse();
  }

  @Test
  void aSlowReadsTimeoutCancelsIt() {
    createSuspect("perform pg_advisory_xact_lock_shared(1)");
    start("");
    closeGate();
    amongReaders(
        SUSPECT,
        readers -> {
          failure(
              PgTimeoutException.class,
              "57014",
              () -> pool.sql(SUSPECT, 0).timeout(Duration.ofMillis(150)).one());
          awaitBlocked(0);
          readers.awaitProgress();
        });
  }

  @ParameterizedTest
  @ValueSource(strings = {"statement_timeout", "transaction_timeout"})
  void theServersLimitFailsOnlyTheSlowRead(String setting) {
    boolean endsSession = setting.equals("transaction_timeout");
    assumeTrue(!endsSession || server.majorVersion() >= 17);
    createSuspect("perform pg_advisory_xact_lock_shared(1)");
    start("&options=-csearch_path%3D" + schema + "%20-c" + setting + "%3D500");
    closeGate();
    amongReaders(
        SUSPECT,
        readers -> failure(endsSession ? "25P04" : "57014", () -> pool.sql(SUSPECT, 0).one()));
  }

  @Test
  void readsThatATerminatedSessionNeverRanAreSentAgain() {
    createSuspect("perform pg_terminate_backend(pg_backend_pid()); perform pg_sleep(600)");
    start("");
    amongReaders(
        SUSPECT,
        readers -> {
          failure("57P01", () -> pool.sql(SUSPECT, 0).one());
          readers.awaitProgress();
        });
  }
}
