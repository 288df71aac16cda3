package io.pgwire.impl.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.pgwire.Isolation;
import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.PgException;
import io.pgwire.PgNotSentException;
import io.pgwire.PgOutcomeUnknownException;
import io.pgwire.PgPool;
import io.pgwire.PgServerException;
import io.pgwire.Pipeline;
import io.pgwire.Query;
import io.pgwire.Queryable;
import io.pgwire.Row;
import io.pgwire.Transaction;
import io.pgwire.TransactionOptions;
import io.pgwire.TransactionStatus;
import io.pgwire.impl.testing.DatabaseTest;
import io.pgwire.testkit.PgServer;
import io.pgwire.testkit.Proxy;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TransactionTest extends DatabaseTest {
  private static final String INSERT = "insert into t values ($1)";

  @BeforeEach
  void createTable() {
    db.script("create table t(id int unique deferrable initially deferred)");
  }

  private static long insert(Queryable target, int id) {
    return target.sql(INSERT, id).execute();
  }

  @Test
  void onlyACommittedTransactionStays() {
    try (Transaction tx = db.begin()) {
      insert(tx, 1);
    }
    try (Transaction tx = db.begin()) {
      tx.script("insert into t values (2)");
      assertThat(ids()).isEmpty();
      tx.commit();
    }
    assertThat(db.<Long>transaction(tx -> insert(tx, 3))).isEqualTo(1);
    assertThatThrownBy(() -> db.transaction(tx -> insert(tx, 4) / (insert(tx, 5) - 1)))
        .isInstanceOf(ArithmeticException.class);
    assertThat(ids()).containsExactly(2, 3);
  }

  @Test
  void beginTravelsWithTheFirstStatementAndAnEmptyTransactionSendsNothing() {
    Proxy proxy = proxy();
    PgConnection watched = connect(proxy, "");
    insert(watched, 1);
    proxy.record();
    watched.begin().commit();
    watched.begin().close();
    watched.transaction(tx -> insert(tx, 2));
    assertThat(messageTypes(proxy.sent(0))).isEqualTo("PBE" + "BES" + "Q");
  }

  @Test
  void optionsReachTheServer() {
    var options = TransactionOptions.DEFAULT.withIsolation(Isolation.REPEATABLE_READ);
    try (Transaction tx = db.begin(options.withReadOnly(true))) {
      assertThat(tx.sql("show transaction_isolation").as(String.class).one())
          .isEqualTo("repeatable read");
      failure("25006", () -> insert(tx, 1));
    }
  }

  @Test
  void theStatusFollowsTheServer() {
    try (Transaction tx = db.begin()) {
      assertThat(tx.status()).isEqualTo(TransactionStatus.IDLE);
      insert(tx, 1);
      assertThat(tx.status()).isEqualTo(TransactionStatus.ACTIVE);
      failure("42601", () -> tx.sql("selec").execute());
      assertThat(tx.status()).isEqualTo(TransactionStatus.FAILED);
      assertThat(db.transactionStatus()).isEqualTo(TransactionStatus.FAILED);
    }
    assertThat(db.transactionStatus()).isEqualTo(TransactionStatus.IDLE);
  }

  @Test
  void committingAFailedTransactionThrowsWithTheFirstError() {
    try (Transaction tx = db.begin()) {
      insert(tx, 1);
      failure("22012", () -> tx.sql("select 1/0").one());
      failure("25P02", () -> insert(tx, 2));
      assertThat(failure("25P02", tx::commit).getCause())
          .isInstanceOfSatisfying(
              PgServerException.class, first -> assertThat(first.sqlState()).isEqualTo("22012"));
    }
    assertThat(ids()).isEmpty();
  }

  @Test
  void aDeferredConstraintFailsTheCommit() {
    failure("23505", () -> db.transaction(tx -> insert(tx, 1) + insert(tx, 1)));
    assertUsable(db);
  }

  @Test
  void commitWaitsForAsyncStatementsAndRefusesIfOneFailed() {
    db.transaction(
        tx -> IntStream.range(0, 3).mapToObj(i -> tx.sql(INSERT, i).async().execute()).toList());
    try (Transaction tx = db.begin()) {
      insert(tx, 3);
      CompletableFuture<Long> neverSent = tx.sql(INSERT, new Object()).async().execute();
      failure("25P02", tx::commit);
      assertThatThrownBy(neverSent::join).hasMessageContaining("$1");
    }
    assertThat(ids()).containsExactly(0, 1, 2);
  }

  @Test
  void savepointsNestAndRecoverFromErrors() {
    try (Transaction tx = db.begin()) {
      try (Transaction outer = tx.savepoint()) {
        insert(outer, 1);
        try (Transaction inner = outer.savepoint()) {
          insert(inner, 2);
          failure("22012", () -> inner.sql("select 1/0").async().one().join());
          failure("25P02", inner::commit);
        }
        outer.commit();
      }
      try (Transaction undone = tx.savepoint()) {
        insert(undone, 3);
      }
      insert(tx, 4);
      tx.commit();
    }
    assertThat(ids()).containsExactly(1, 4);
  }

  @Test
  void aSavepointThatCouldNotBeUndoneIsNeverCommitted() {
    try (Transaction tx = db.begin()) {
      try (Transaction savepoint = tx.savepoint().savepoint()) {
        insert(savepoint, 1);
        Thread.currentThread().interrupt();
      }
      assertThat(Thread.interrupted()).isTrue();
      failure("25P02", tx::commit);
    }
    assertThat(ids()).isEmpty();
  }

  @Test
  void otherThreadsWaitAndStayOutside() {
    Task<Long> stranger;
    try (Transaction tx = db.begin()) {
      insert(tx, 1);
      stranger = fork(() -> insert(db, 2));
      stranger.awaitParked();
      insert(tx, 3);
      assertThat(stranger.result()).isNotDone();
    }
    assertThat(stranger.join()).isEqualTo(1);
    assertThat(ids()).containsExactly(2);
  }

  @Test
  void transactionsAndPlainCallsOfManyThreadsNeverMix() {
    inParallel(
        300,
        i -> {
          if (i % 3 == 0) {
            insert(db, i);
            return;
          }
          try (Transaction tx = db.begin()) {
            insert(tx, i);
            if (i % 3 == 1) {
              tx.commit();
            }
          }
        });
    assertThat(ids()).isEqualTo(IntStream.range(0, 300).filter(i -> i % 3 < 2).boxed().toList());
  }

  @Test
  void theOwnersCallOnTheConnectionFailsAtOnce() {
    try (Transaction tx = db.begin()) {
      failure("55006", () -> insert(db, 1));
      failure("55006", () -> db.sql(INSERT, 1).async().execute().join());
      failure("55006", () -> db.begin());
      failure("55006", () -> db.listen("a"));
      failure("55006", () -> fork(() -> insert(tx, 2) + insert(db, 3)).join());
      tx.commit();
    }
    assertThat(ids()).containsExactly(2);
  }

  @Test
  void anEndedTransactionRefusesWork() {
    Transaction tx = db.begin();
    failure("0A000", () -> tx.sql("commit").execute());
    failure("0A000", () -> tx.script("select 1; rollback"));
    Transaction savepoint = tx.savepoint();
    tx.commit();
    failure("25000", () -> insert(tx, 1));
    failure("25000", () -> insert(savepoint, 1));
    failure("25000", tx::commit);
    failure("25000", tx::rollback);
    savepoint.close();
    tx.close();
    assertUsable(db);
  }

  @Test
  void anInterruptedOwnerStillRollsBack() {
    try (Transaction tx = db.begin()) {
      insert(tx, 1);
      Thread.currentThread().interrupt();
      failure("57014", tx::commit);
    }
    assertThat(Thread.interrupted()).isTrue();
    insert(db, 2);
    assertThat(ids()).containsExactly(2);
  }

  @Test
  void rollbackReturnsAndWaitersEndWhenTheConnectionIsLost() {
    try (Transaction tx = db.begin()) {
      insert(tx, 1);
      Task<Long> stranger = fork(() -> insert(db, 2));
      stranger.awaitParked();
      terminate(db.processId());
      failure(PgNotSentException.class, "57P01", stranger::join);
      tx.rollback();
    }
  }

  @Test
  void aCommitWhoseAnswerIsLostIsReportedAsUnknown() {
    Proxy proxy = proxy();
    Transaction tx = connect(proxy, "").begin();
    insert(tx, 1);
    proxy.stallReplies();
    Task<Boolean> cutter =
        fork(
            () -> {
              eventually(() -> count("t") == 1);
              proxy.cut();
              return true;
            });
    failure(PgOutcomeUnknownException.class, "08006", tx::commit);
    assertThat(cutter.join()).isTrue();
  }

  @Test
  void nothingRunsOutsideATransactionWhoseBeginFailed() {
    var serializable = TransactionOptions.DEFAULT.withIsolation(Isolation.SERIALIZABLE);
    try (PgServer primary = PgServer.builder().start();
        PgServer standby = primary.standby();
        PgConnection replica = Pg.connect(standby.url())) {
      assertUsable(replica);
      try (Transaction tx = replica.begin(serializable)) {
        List<CompletableFuture<Long>> calls =
            List.of(1, 2).stream().map(i -> tx.sql("select $1::int", i).async().execute()).toList();
        failure("0A000", calls.get(0)::join);
        failure("25P02", calls.get(1)::join);
        failure("25P02", tx::commit);
      }
      assertUsable(replica);
    }
  }

  @Test
  void workThatReturnsWhatItNeverRanIsRolledBack() {
    String insert = "insert into t values (1)";
    assertThat(failure("55000", () -> db.transaction(tx -> tx.sql(insert))))
        .hasMessageContaining("execute()");
    failure("55000", () -> db.transaction(tx -> tx.sql(insert).as(Long.class).async()));
    failure("55000", () -> db.transaction(tx -> tx.copyInto("t")));
    failure(
        "55000",
        () ->
            db.transaction(
                tx -> {
                  tx.sql(insert).execute();
                  Pipeline pipeline = tx.pipeline();
                  pipeline.add(tx.sql("insert into t values (2)"));
                  return pipeline;
                }));
    assertThat(ids()).isEmpty();
    assertThat(db.transaction(tx -> db.sql(insert)).execute()).isOne();
  }

  @Test
  void aReturnedFutureIsAwaitedBeforeTheCommit() {
    CompletableFuture<Void> go = new CompletableFuture<>();
    Task<CompletableFuture<Long>> work =
        fork(
            () ->
                db.transaction(
                    tx ->
                        tx.sql("insert into t values (1)")
                            .async()
                            .execute()
                            .thenCompose(debit -> go)
                            .thenCompose(
                                ready -> tx.sql("insert into t values (2)").async().execute())));
    eventually(() -> count("pg_locks where relation = 't'::regclass") == 1);
    assertThat(ids()).isEmpty();
    go.complete(null);
    assertThat(work.join()).isCompletedWithValue(1L);
    assertThat(ids()).containsExactly(1, 2);
  }

  @Test
  void aReturnedFutureThatFailsRollsBack() {
    IllegalStateException declined = new IllegalStateException();
    Throwable thrown =
        catchThrowable(
            () ->
                db.transaction(
                        tx ->
                            tx.sql("insert into t values (1)")
                                .async()
                                .execute()
                                .thenCompose(debit -> CompletableFuture.failedFuture(declined)))
                    .join());
    assertThat(thrown).isSameAs(declined);
    assertThat(ids()).isEmpty();
  }

  @Test
  @SuppressWarnings("FutureReturnValueIgnored") // the mistake is the point
  void aFutureOfAFutureIsAwaitedToo() {
    var unused =
        db.transaction(
            tx ->
                tx.sql("insert into t values (1)")
                    .async()
                    .execute()
                    .thenApply(debit -> tx.sql("insert into t values (2)").async().execute()));
    assertThat(ids()).containsExactly(1, 2);
  }

  @Test
  void aReturnedCallOnThePoolMayWaitForTheCommit() {
    PgPool pool = closing(Pg.pool(url(server.url(), "")));
    CompletableFuture<Long> afterwards =
        pool.transaction(
            tx -> {
              tx.sql("lock t").execute();
              return pool.sql("insert into t values (1)").async().execute();
            });
    assertThat(afterwards.join()).isOne();
  }

  @Test
  void asyncCallsAndTheirCommitLeaveWithoutWaitingForAnAnswer() {
    Proxy proxy = proxy();
    PgConnection far = connect(proxy, "");
    String insert = "insert into t values ($1)";
    far.sql(insert, 0).execute();
    proxy.stallReplies();
    Task<Long> work =
        fork(
            () ->
                far.transaction(
                    tx ->
                        Stream.of(1, 2, 3)
                            .map(id -> tx.sql(insert, id).async().execute())
                            .toList()
                            .stream()
                            .count()));
    eventually(() -> ids().size() == 4);
    assertThat(work.result()).isNotDone();
    proxy.resume();
    assertThat(work.join()).isEqualTo(3);
  }

  @ParameterizedTest
  @ValueSource(strings = {"error", "timeout", "bad argument", "cancel"})
  void aCommitBehindAsyncCallsIsUndoneByWhateverStopsOneOfThem(String stop) {
    String insert = "insert into t select $1 from pg_advisory_xact_lock_shared(1) where 1 / $2 = 1";
    db.sql(insert, 0, 1).execute();
    closeGate();
    try (Transaction tx = db.begin()) {
      tx.sql("insert into t values (2)").execute();
      Query<Row> query =
          switch (stop) {
            case "error" -> tx.sql(insert, 1, 0);
            case "timeout" -> tx.sql(insert, 1, 1).timeout(Duration.ofMillis(100));
            case "bad argument" -> tx.sql(insert, 1.5, 1);
            default -> tx.sql(insert, 1, 1);
          };
      CompletableFuture<Long> call = query.async().execute();
      if (stop.equals("cancel")) {
        awaitBlocked(1);
        call.cancel(true);
      }
      failure("25P02", tx::commit);
    }
    assertThat(ids()).containsExactly(0);
  }

  @Test
  void callsThatFollowABeginWhichFailsDoNotRunOutsideIt() {
    try (PgServer primary = PgServer.builder().start();
        PgServer standby = primary.standby();
        Proxy proxy = Proxy.to(standby);
        PgConnection far = Pg.connect(proxy.url())) {
      String lock = "select pg_advisory_lock($1)";
      far.sql(lock, 0).execute();
      proxy.stallReplies();
      proxy.record();
      Transaction tx = far.begin(TransactionOptions.DEFAULT.withReadOnly(false));
      List<CompletableFuture<Long>> calls =
          Stream.of(1, 2).map(key -> tx.sql(lock, key).async().execute()).toList();
      Task<Throwable> commit = fork(() -> catchThrowable(tx::commit));
      eventually(() -> messageTypes(proxy.sent(0)).endsWith("Q"));
      proxy.resume();
      assertThat(commit.join()).hasMessageContaining("rolled back");
      failure("0A000", calls.getFirst()::join);
      failure(PgNotSentException.class, "25P02", calls.getLast()::join);
      assertThat(standby.query("select count(*) from pg_locks where locktype = 'advisory'"))
          .isEqualTo("1");
    }
  }

  @Test
  void anInterruptedCommitBehindAStrangerHarmsNobodyAndCommitsNothing() {
    String insert = "insert into t values ($1)";
    db.sql(insert, 0).execute();
    closeGate();
    Task<Long> stranger = fork(() -> db.sql(WAIT_AT_GATE).execute());
    awaitBlocked(1);
    Task<Object> work =
        fork(() -> db.transaction(tx -> List.of(tx.sql(insert, 1).async().execute())));
    work.awaitParked();
    work.thread().interrupt();
    eventually(
        () -> work.result().isDone() || work.thread().getState() == Thread.State.TIMED_WAITING);
    openGate();
    assertThat(stranger.join()).isOne();
    failure(PgNotSentException.class, "57014", work::join);
    assertUsable(db);
    assertThat(ids()).containsExactly(0);
  }

  @Test
  void cancellingACallThatItsCommitHasFollowedRollsBack() {
    Proxy proxy = proxy();
    PgConnection watched = connect(proxy, "");
    String insert = "insert into t select $1 from pg_advisory_xact_lock_shared(1)";
    watched.sql(insert, 0).execute();
    closeGate();
    proxy.record();
    Transaction tx = watched.begin();
    List<CompletableFuture<Long>> calls =
        Stream.of(1, 2).map(id -> tx.sql(insert, id).async().execute()).toList();
    Task<Object> commit = fork(Executors.callable(tx::commit));
    eventually(() -> messageTypes(proxy.sent(0)).endsWith("Q"));
    awaitBlocked(1);
    calls.getLast().cancel(true);
    failure("25P02", commit::join);
    assertThat(ids()).containsExactly(0);
  }

  @Test
  void whicheverAsyncCallFailsTheOthersSaySoAndNothingCommits() {
    String insert = "insert into t select $1 where 1 / $2 = 1";
    db.sql(insert, 0, 1).execute();
    for (int round = 0; round < 300; round++) {
      int failing = round % 4;
      Transaction tx = db.begin();
      List<CompletableFuture<Long>> calls =
          IntStream.range(0, 4)
              .mapToObj(i -> tx.sql(insert, i + 1, i == failing ? 0 : 1).async().execute())
              .toList();
      assertThat(failure("25P02", tx::commit)).hasMessageContaining("22012");
      calls.subList(0, failing).forEach(CompletableFuture::join);
      failure("22012", calls.get(failing)::join);
      calls.subList(failing + 1, 4).forEach(call -> failure("25P02", call::join));
    }
    assertThat(ids()).containsExactly(0);
  }

  @Test
  void runInTransactionCommitsOrLetsACheckedExceptionThrough() {
    db.runInTransaction(tx -> insert(tx, 1));
    IOException thrown = new IOException();
    assertThatThrownBy(
            () ->
                db.runInTransaction(
                    tx -> {
                      insert(tx, 2);
                      throw thrown;
                    }))
        .isSameAs(thrown);
    assertThat(ids()).containsExactly(1);
  }

  @Test
  void runInTransactionRetriesAConflictInsideACheckedException() throws ExecutionException {
    AtomicInteger runs = new AtomicInteger();
    db.runInTransaction(
        TransactionOptions.DEFAULT.withRetries(1),
        tx -> {
          insert(tx, runs.incrementAndGet());
          try {
            tx.script(runs.get() == 1 ? "do $$ begin raise serialization_failure; end $$" : "");
          } catch (PgException conflict) {
            throw new ExecutionException(conflict);
          }
        });
    assertThat(ids()).containsExactly(2);
  }

  @Test
  void runInTransactionRefusesWorkThatOnlyMadeAQuery() {
    assertThat(
            failure("55000", () -> db.runInTransaction(tx -> tx.sql("insert into t values (1)"))))
        .hasMessageContaining("execute()");
    db.runInTransaction(tx -> {});
  }

  @Test
  void runInTransactionWaitsForAChainOfAsyncCalls() {
    closeGate();
    Task<Boolean> work =
        fork(
            () -> {
              db.runInTransaction(
                  tx -> {
                    var unused =
                        tx.sql(WAIT_AT_GATE)
                            .async()
                            .execute()
                            .thenApply(count -> other.sql("select 1").execute())
                            .thenCompose(
                                count -> tx.sql("insert into t values (1)").async().execute());
                  });
              return true;
            });
    awaitBlocked(1);
    work.awaitParked();
    openGate();
    assertThat(work.join()).isTrue();
    assertThat(ids()).containsExactly(1);
  }
}
