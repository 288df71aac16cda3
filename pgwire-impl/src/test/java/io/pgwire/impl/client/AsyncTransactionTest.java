package io.pgwire.impl.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.pgwire.Isolation;
import io.pgwire.PgConnection;
import io.pgwire.PgException;
import io.pgwire.SqlState;
import io.pgwire.Transaction;
import io.pgwire.TransactionOptions;
import io.pgwire.impl.testing.DatabaseTest;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A transaction whose async calls are chained, or still under way when it ends. */
@SuppressWarnings("FutureReturnValueIgnored") // what happens to a dropped future is the point
class AsyncTransactionTest extends DatabaseTest {
  private static final String INSERT = "insert into t values ($1)";

  @BeforeEach
  void createTable() {
    other.script("create table t(id int primary key)");
  }

  private static CompletableFuture<Long> insertThree(Transaction tx) {
    return tx.sql("insert into t select 1 from pg_sleep(0.01)")
        .async()
        .execute()
        .thenCompose(first -> tx.sql(INSERT, 2).async().execute())
        .thenCompose(second -> tx.sql(INSERT, 3).async().execute());
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"list", "dropped", "begin", "savepoint", "in a stage", "in an async stage"})
  void aCommitNeverCutsAChain(String form) {
    for (int run = 0; run < 2; run++) { // the second with its statements cached
      db.script("truncate t");
      switch (form) {
        case "list" -> db.transaction(tx -> List.of(insertThree(tx)));
        case "dropped" -> db.transaction(tx -> insertThree(tx).isDone());
        case "begin" -> {
          Transaction tx = db.begin();
          insertThree(tx);
          tx.commit();
        }
        case "savepoint" ->
            db.transaction(
                tx -> {
                  Transaction inner = tx.savepoint();
                  insertThree(inner);
                  inner.commit();
                  return true;
                });
        default -> {
          Transaction tx = db.begin();
          CompletableFuture<Long> chain = insertThree(tx);
          (form.equals("in a stage") ? chain.thenRun(tx::commit) : chain.thenRunAsync(tx::commit))
              .join();
        }
      }
      assertThat(ids()).containsExactly(1, 2, 3);
    }
  }

  private static CompletableFuture<Long> insertSlowly(Transaction tx, int id) {
    return tx.sql("insert into t select $1::int from pg_sleep(0.01)", id).async().execute();
  }

  @ParameterizedTest
  @ValueSource(strings = {"allOf", "fold"})
  void aCommitNeverCutsAChainThatStartsFromAnotherFuture(String form) {
    Function<Transaction, CompletableFuture<Long>> chain =
        tx ->
            form.equals("allOf")
                ? CompletableFuture.allOf(insertSlowly(tx, 1), insertSlowly(tx, 2))
                    .thenCompose(both -> insertSlowly(tx, 3))
                : CompletableFuture.completedFuture(0)
                    .thenCompose(none -> insertSlowly(tx, 1))
                    .thenCompose(one -> insertSlowly(tx, 2))
                    .thenCompose(two -> insertSlowly(tx, 3));
    for (Runnable run :
        List.<Runnable>of(
            () -> db.transaction(tx -> List.of(chain.apply(tx))),
            () -> db.transaction(tx -> chain.apply(tx).isDone()),
            () -> db.runInTransaction(tx -> assertThat(chain.apply(tx)).isNotNull()))) {
      db.script("truncate t");
      run.run();
      assertThat(ids()).containsExactly(1, 2, 3);
    }
  }

  @Test
  void aReturnedCollectionMayHoldAChainOfAnotherExecutor() {
    Executor later = CompletableFuture.delayedExecutor(20, TimeUnit.MILLISECONDS);
    db.transaction(
        tx ->
            List.of(
                tx.sql(INSERT, 1).async().execute(),
                CompletableFuture.supplyAsync(() -> 2, later)
                    .thenCompose(id -> insertSlowly(tx, id))));
    assertThat(ids()).containsExactly(1, 2);
  }

  @ParameterizedTest
  @ValueSource(strings = {"exceptionally", "join", "orTimeout"})
  void runInTransactionCommitsAfterAFailureThatTheWorkHasHandled(String way) {
    IllegalStateException declined = new IllegalStateException();
    db.runInTransaction(
        tx -> {
          CompletableFuture<Long> chain =
              insertSlowly(tx, 1)
                  .thenCompose(
                      one ->
                          insertSlowly(tx, 2)
                              .thenApply(
                                  two -> {
                                    throw declined;
                                  }));
          switch (way) {
            case "exceptionally" -> chain.exceptionally(failure -> 0L);
            case "join" -> assertThatThrownBy(chain::join).hasCause(declined);
            default ->
                assertThatThrownBy(chain.orTimeout(1, TimeUnit.MINUTES)::join).hasCause(declined);
          }
        });
    assertThat(ids()).containsExactly(1, 2);
  }

  @Test
  void runInTransactionRollsBackForAFailureThatWasOnlyWatched() {
    IllegalStateException declined = new IllegalStateException();
    assertThatThrownBy(
            () ->
                db.runInTransaction(
                    tx ->
                        insertSlowly(tx, 1)
                            .thenRun(
                                () -> {
                                  throw declined;
                                })
                            .whenComplete((none, failure) -> {})))
        .isSameAs(declined);
    assertThat(ids()).isEmpty();
  }

  @Test
  void runInTransactionRollsBackForACancelledChain() {
    closeGate();
    assertThatThrownBy(
            () ->
                db.runInTransaction(
                    tx -> {
                      tx.sql(INSERT, 1).execute();
                      tx.sql(WAIT_AT_GATE)
                          .async()
                          .execute()
                          .thenCompose(passed -> insertSlowly(tx, 2))
                          .cancel(true);
                    }))
        .isInstanceOf(CancellationException.class);
    assertThat(ids()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aConflictOfAnAsyncCallIsRetriedThoughALaterCallReportsIt(boolean laterIsAsync) {
    other.sql(INSERT, 1).execute();
    AtomicInteger runs = new AtomicInteger();
    db.transaction(
        TransactionOptions.DEFAULT.withIsolation(Isolation.REPEATABLE_READ).withRetries(1),
        tx -> {
          tx.sql("table t").execute();
          if (runs.incrementAndGet() == 1) {
            other.sql("update t set id = 2").execute();
          }
          tx.sql("update t set id = id + 10").async().execute();
          return laterIsAsync
              ? tx.sql(INSERT, 20).async().execute().join()
              : tx.sql(INSERT, 20).execute();
        });
    assertThat(runs).hasValue(2);
    assertThat(ids()).containsExactly(12, 20);
  }

  @Test
  void aStatementInAFailedTransactionHasTheFirstErrorAsItsCause() {
    try (Transaction tx = db.begin()) {
      tx.sql("select 1 / 0").async().execute();
      for (ThrowingCallable later :
          List.<ThrowingCallable>of(
              () -> tx.sql(INSERT, 1).execute(),
              () -> tx.script("select 1"),
              () -> tx.batch(INSERT, List.of(List.of(1))))) {
        assertThat(failure("25P02", later))
            .cause()
            .hasFieldOrPropertyWithValue("sqlState", "22012");
      }
    }
  }

  @Test
  void aReturnedCollectionWithAFailedCallRollsBack() {
    for (int run = 0; run < 2; run++) {
      PgException refused =
          failure(
              "25P02",
              () ->
                  db.transaction(
                      tx ->
                          List.of(
                              tx.sql("update t set id = 2 returning id").async().one(),
                              tx.sql(INSERT, 1).async().execute())));
      assertThat(refused).cause().hasFieldOrPropertyWithValue("sqlState", SqlState.NO_DATA_FOUND);
    }
    assertThat(ids()).isEmpty();
  }

  @Test
  void aReturnedCollectionWithACallThatTimesOutRollsBack() {
    db.sql(WAIT_AT_GATE).execute();
    closeGate();
    assertThatThrownBy(
            () ->
                db.transaction(
                    tx ->
                        List.of(
                            tx.sql(INSERT, 1).async().execute(),
                            tx.sql(WAIT_AT_GATE)
                                .async()
                                .execute()
                                .orTimeout(20, TimeUnit.MILLISECONDS))))
        .hasCauseInstanceOf(TimeoutException.class);
    openGate();
    assertUsable(db);
    assertThat(ids()).isEmpty();
  }

  @Test
  void aReturnedCollectionWithACallThatTheWorkHasFailedRollsBack() {
    IllegalStateException declined = new IllegalStateException();
    closeGate();
    assertThatThrownBy(
            () ->
                db.transaction(
                    tx -> {
                      tx.sql(INSERT, 1).execute();
                      CompletableFuture<Long> call = tx.sql(WAIT_AT_GATE).async().execute();
                      call.completeExceptionally(declined);
                      openGate();
                      return List.of(call);
                    }))
        .isSameAs(declined);
    assertThat(ids()).isEmpty();
  }

  @Test
  void runInTransactionCommitsAfterAMissingRowThatWasHandledThroughAllOf() {
    db.runInTransaction(
        tx -> {
          CompletableFuture<?> both =
              CompletableFuture.allOf(
                  tx.sql(INSERT, 1).async().execute(), tx.sql("table t limit 0").async().one());
          failure(SqlState.NO_DATA_FOUND, both::join);
        });
    assertThat(ids()).containsExactly(1);
  }

  @Test
  void aChainThatFailsBesideTheWorksOwnCommitIsNotCalledARollback() {
    PgException thrown =
        failure(
            SqlState.NO_DATA_FOUND,
            () ->
                db.runInTransaction(
                    tx -> {
                      tx.sql(INSERT, 1).execute();
                      var unused = tx.sql("table t limit 0").async().one().thenAccept(row -> {});
                      tx.commit();
                    }));
    assertThat(thrown)
        .hasMessageContaining("has committed")
        .returns(true, PgException::mayHaveTakenEffect);
    assertThat(ids()).containsExactly(1);
  }

  @Test
  void aReturnedCollectionOfQueriesThatNeverRanIsRefused() {

    failure("55000", () -> db.transaction(tx -> List.of(tx.sql(INSERT, 1), tx.sql(INSERT, 2))));
    assertThat(ids()).isEmpty();
  }

  private static CompletableFuture<Long> insertAndFail(Transaction tx, Throwable failure) {
    return tx.sql(INSERT, 1)
        .async()
        .execute()
        .thenCompose(count -> CompletableFuture.failedFuture(failure));
  }

  @Test
  void runInTransactionFailsForAFailedChain() {
    IllegalStateException declined = new IllegalStateException();
    assertThatThrownBy(
            () -> db.runInTransaction(tx -> eventually(insertAndFail(tx, declined)::isDone)))
        .isSameAs(declined);
    assertThat(ids()).isEmpty();
  }

  @Test
  void runInTransactionCommitsIfTheWorkHasJoinedAFailedChain() {
    IllegalStateException declined = new IllegalStateException();
    db.runInTransaction(
        tx -> assertThatThrownBy(insertAndFail(tx, declined)::join).hasCause(declined));
    assertThat(ids()).containsExactly(1);
  }

  /** Locks row 1, and starts a call that the gate blocks. */
  private CompletableFuture<Long> insertAndBlock(Transaction tx) {
    closeGate();
    tx.sql(INSERT, 1).execute();
    CompletableFuture<Long> blocked = tx.sql(WAIT_AT_GATE).async().execute();
    awaitBlocked(1);
    return blocked;
  }

  private void assertRolledBack(PgConnection connection) {
    assertThat(other.sql(INSERT, 1).execute()).isOne();
    assertUsable(connection);
  }

  @Test
  void workThatThrowsCancelsWhatIsBlocked() {
    PgConnection patient = connect("close_timeout=0");
    assertThatThrownBy(
            () ->
                patient.transaction(
                    tx -> {
                      var unused = insertAndBlock(tx);
                      throw new CancellationException();
                    }))
        .isInstanceOf(CancellationException.class);
    assertRolledBack(patient);
  }

  @Test
  void anInterruptCancelsWhatIsBlocked() {
    PgConnection patient = connect("close_timeout=0");
    failure(
        "57014",
        () ->
            patient.transaction(
                tx -> {
                  CompletableFuture<Long> blocked = insertAndBlock(tx);
                  Thread.currentThread().interrupt();
                  return blocked;
                }));
    assertThat(Thread.interrupted()).isTrue();
    assertRolledBack(patient);
  }

  @Test
  void aPlainCloseCancelsWhatIsBlockedAfterCloseTimeout() {
    PgConnection hurried = connect("close_timeout=100ms");
    try (Transaction tx = hurried.begin()) {
      var unused = insertAndBlock(tx);
    }
    assertRolledBack(hurried);
  }

  @Test
  void aQuickCallIsStillAnsweredAfterAPlainClose() {
    CompletableFuture<Integer> answer;
    try (Transaction tx = db.begin()) {
      answer = tx.sql("select 7 from pg_sleep(0.02)").as(Integer.class).async().one();
    }
    assertThat(answer.join()).isEqualTo(7);
  }
}
