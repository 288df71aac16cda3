package io.pgwire.impl.connection;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.PgConnection;
import io.pgwire.PgException;
import io.pgwire.PgNotSentException;
import io.pgwire.PgOutcomeUnknownException;
import io.pgwire.PgServerException;
import io.pgwire.PgTimeoutException;
import io.pgwire.Pipeline;
import io.pgwire.Transaction;
import io.pgwire.fixtures.Proxy;
import io.pgwire.impl.testing.DatabaseTest;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

class CancelTest extends DatabaseTest {
  private static final Duration SHORT = Duration.ofMillis(200);
  private static final String FOREVER = "select pg_sleep(600)";

  private static PgTimeoutException timeout(ThrowingCallable call) {
    return failure(PgTimeoutException.class, "57014", call);
  }

  @Test
  void aTimeoutStopsTheStatementAndLeavesTheSettingAlone() {
    timeout(() -> db.sql(FOREVER).timeout(SHORT).execute());
    timeout(() -> db.sql(FOREVER).timeout(SHORT).async().execute().join());
    assertThat(db.sql("show statement_timeout").as(String.class).one()).isEqualTo("0");
  }

  @Test
  void theDefaultTimeoutCoversEveryKindOfCall() {
    PgConnection limited = connect("query_timeout=200ms");
    timeout(() -> limited.sql(FOREVER).execute());
    timeout(() -> limited.script(FOREVER));
    timeout(() -> limited.batch(FOREVER, List.of(List.of())));
    timeout(() -> limited.sql(FOREVER).stream());
    timeout(() -> limited.copyOut("copy (" + FOREVER + ") to stdout"));
    timeout(() -> limited.call("pg_sleep", Object.class, 600));
    timeout(() -> limited.transaction(tx -> tx.sql(FOREVER).execute()));
    Pipeline pipeline = limited.pipeline();
    pipeline.add(limited.sql(FOREVER));
    timeout(pipeline::run);
    assertThat(limited.sql("select pg_sleep(0.3)").timeout(Duration.ofHours(1)).execute()).isOne();
  }

  @Test
  void aTimeoutStopsItsStatementInTheMiddleOfAPipeline() {
    PgConnection piped = connect("");
    assertUsable(piped);
    closeGate();
    CompletableFuture<Long> stuck =
        piped.sql(WAIT_AT_GATE).timeout(Duration.ofSeconds(1)).async().execute();
    awaitBlocked(1);
    assertUsable(piped);
    assertThat(timeout(stuck::join).mayHaveTakenEffect()).isFalse();
  }

  @Test
  void aStricterServerTimeoutStaysInForce() {
    db.script("set statement_timeout = 100");
    failure(
        PgServerException.class, "57014", () -> db.sql(FOREVER).timeout(Duration.ofHours(1)).one());
  }

  @Test
  void statementsThatMustRunFirstAcceptATimeout() {
    db.script("create table t(id int)");
    assertThat(db.sql("vacuum t").timeout(Duration.ofMinutes(1)).execute()).isZero();
    db.sql("create index concurrently on t(id)").timeout(Duration.ofMinutes(1)).execute();
  }

  @Test
  void aCallThatTimesOutWhileWaitingIsNeverSent() {
    db.script("create table t(id int)");
    db.sql("insert into t values ($1)", 1).timeout(Duration.ofMinutes(1)).execute();
    try (Transaction tx = db.begin()) {
      Task<Long> late = fork(() -> db.sql("insert into t values ($1)", 2).timeout(SHORT).execute());
      assertThat(timeout(late::join).mayHaveTakenEffect()).isFalse();
      tx.commit();
    }
    assertUsable(db);
    assertThat(ids()).containsExactly(1);
  }

  @Test
  void anInterruptStopsOnlyItsOwnCallAndKeepsTheFlag() {
    closeGate();
    Task<Boolean> victim =
        fork(
            () -> {
              failure("57014", () -> db.sql(WAIT_AT_GATE).execute());
              failure(PgNotSentException.class, "57014", () -> db.sql("select 1").execute());
              return Thread.currentThread().isInterrupted();
            });
    awaitBlocked(1);
    victim.thread().interrupt();
    assertThat(victim.join()).isTrue();
    assertUsable(db);
    awaitBlocked(0);
  }

  @Test
  void cancellingAFutureStopsItsStatement() {
    closeGate();
    CompletableFuture<Long> future = db.sql(WAIT_AT_GATE).async().execute();
    awaitBlocked(1);
    assertThat(future.cancel(false)).isTrue();
    awaitBlocked(0);
    assertUsable(db);
  }

  @Test
  void noCancelIsSentWhileAnotherCallIsInFlight() {
    Proxy proxy = proxy();
    PgConnection shared = connect(proxy, "");
    shared.sql(WAIT_AT_GATE).execute();
    closeGate();
    proxy.record();
    List<Task<Long>> calls =
        IntStream.rangeClosed(1, 3)
            .mapToObj(
                n -> {
                  Task<Long> call = fork(() -> shared.sql(WAIT_AT_GATE).execute());
                  eventually(() -> messageTypes(proxy.sent(0)).equals("BES".repeat(n)));
                  return call;
                })
            .toList();
    for (Task<Long> abandoned : calls.subList(0, 2)) {
      abandoned.thread().interrupt();
      failure(PgOutcomeUnknownException.class, "57014", abandoned::join);
    }
    openGate();
    assertThat(calls.get(2).join()).isOne();
    assertThat(proxy.connections()).isOne();
  }

  @Test
  void aLateCancelCannotHitTheNextQuery() {
    Proxy proxy = proxy();
    PgConnection slow = connect(proxy, "");
    proxy.delayNewConnections(Duration.ofMillis(600));
    closeGate();
    Task<Long> first = fork(() -> slow.sql(WAIT_AT_GATE).execute());
    awaitBlocked(1);
    first.thread().interrupt();
    eventually(() -> proxy.connections() == 2);
    openGate();
    assertThat(slow.sql("select pg_sleep(0.8)").execute()).isOne();
  }

  @Test
  void aDeadlineHoldsOnADeadNetworkAndTheConnectionIsThenDropped() {
    for (int size : List.of(1, 30_000_000)) {
      Proxy proxy = proxy();
      PgConnection dead = connect(proxy, "cancel_timeout=300ms");
      dead.sql("select length($1::bytea)", new byte[0]).timeout(Duration.ofHours(1)).one();
      proxy.stall();
      var call =
          dead.sql("select length($1::bytea)", new byte[size]).timeout(Duration.ofSeconds(1));
      assertThat(timeout(call::one).mayHaveTakenEffect()).isTrue();
      eventually(() -> !dead.isOpen());
    }
  }

  @Test
  void aTimeoutFailsItsTransaction() {
    try (Transaction tx = db.begin()) {
      timeout(() -> tx.sql(FOREVER).timeout(SHORT).execute());
      failure("25P02", tx::commit);
    }
    assertUsable(db);
  }

  @Test
  @Timeout(180)
  void fiveThousandTimeoutsThatRaceTheEndHaveNoWrongVictim() {
    AtomicInteger timedOut = new AtomicInteger();
    db.script("create unlogged table t(id int)");
    inParallel(10, lane -> timedOut.addAndGet(race(connect(""), lane * 500, 500)));
    assertThat(timedOut).hasValueBetween(100, 4900);
  }

  /** Keeps the timeout near the statement's time, whatever the machine's speed. */
  private int race(PgConnection shared, int firstId, int rounds) {
    AtomicBoolean done = new AtomicBoolean();
    Runnable bystander =
        () -> {
          while (!done.get()) {
            assertThat(shared.sql("select pg_sleep(0.001)").execute()).isOne();
          }
        };
    Task<Object> watching = fork(Executors.callable(bystander));
    Random random = new Random(firstId);
    Set<Integer> written = new HashSet<>();
    Set<Integer> unwritten = new HashSet<>();
    long micros = 3000;
    int timedOut = 0;
    for (int id = firstId; id < firstId + rounds; id++) {
      Duration limit = Duration.ofNanos(1000 * micros + random.nextInt(500_000));
      String insert = "insert into t select $1 from pg_sleep(0.001)";
      try {
        shared.sql(id % 2 == 0 ? insert : "explain analyze " + insert, id).timeout(limit).execute();
        written.add(id);
        micros = micros * 9 / 10 + 1;
      } catch (PgException error) {
        if (!((PgTimeoutException) error).mayHaveTakenEffect()) {
          unwritten.add(id);
        }
        micros = micros * 11 / 10 + 10;
        timedOut++;
      }
    }
    done.set(true);
    watching.join();
    List<Integer> ids = shared.sql("select id from t").as(Integer.class).list();
    assertThat(ids).doesNotHaveDuplicates().containsAll(written).noneMatch(unwritten::contains);
    return timedOut;
  }

  @Test
  void aTimeoutAlsoStopsAStatementThatIsStillBeingPrepared() {
    other.script("create table t(id int)");
    try (Transaction locker = connect("").begin()) {
      locker.sql("lock t").execute();
      CompletableFuture<Long> stuck =
          db.sql("table t").timeout(Duration.ofSeconds(1)).async().execute();
      awaitBlocked(1);
      assertThat(fork(() -> db.sql("select 1").execute()).join()).isOne();
      assertThat(timeout(stuck::join).mayHaveTakenEffect()).isFalse();
    }
  }

  @Test
  void anInterruptIsSeenBetweenTheChunksOfAResultThatIsStillArriving() {
    @SuppressWarnings("UnusedMethod") // the row mapper calls the constructor
    record Interrupting(String text) {
      Interrupting {
        Thread.currentThread().interrupt();
      }
    }
    closeGate();
    String rows =
        "select repeat('x', 1000) as text, case when i = 500 then pg_advisory_xact_lock_shared(1) end"
            + " from generate_series(1, 500) i";
    failure("57014", fork(() -> db.sql(rows).as(Interrupting.class).list())::join);
    assertUsable(db);
  }
}
