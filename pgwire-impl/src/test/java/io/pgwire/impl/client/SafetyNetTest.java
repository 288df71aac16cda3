package io.pgwire.impl.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.pgwire.PgConnection;
import io.pgwire.PgTimeoutException;
import io.pgwire.Transaction;
import io.pgwire.impl.testing.DatabaseTest;
import io.pgwire.impl.testing.LogCapture;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Transactions whose futures and threads race with the commit. */
@SuppressWarnings("FutureReturnValueIgnored") // what happens to a dropped future is the point
class SafetyNetTest extends DatabaseTest {
  private static final String INSERT = "insert into t values ($1)";

  @BeforeEach
  void createTable() {
    other.script("create table t(id int primary key)");
  }

  @Test
  void aCommitWaitsForAStageThatAJoiningThreadRuns() {
    for (int round = 0; round < 200; round++) {
      int first = 2 * round;
      Transaction tx = db.begin();
      CompletableFuture<Long> debit =
          tx.sql("insert into t select $1::int from pg_sleep(0.002)", first).async().execute();
      debit.thenCompose(
          done -> {
            busyFor(500);
            return tx.sql(INSERT, first + 1).async().execute();
          });
      debit.thenRun(() -> busyFor(200));
      Thread joiner = Thread.ofPlatform().start(debit::join);
      eventually(() -> joiner.getState() != Thread.State.RUNNABLE);
      tx.commit();
      assertThat(count("t")).isEqualTo(first + 2);
    }
  }

  private static void busyFor(long micros) {
    for (long end = System.nanoTime() + 1000 * micros; System.nanoTime() - end < 0; ) {
      Thread.onSpinWait();
    }
  }

  @Test
  void aReturnedListOfOtherThreadsFuturesIsAwaited() {
    Executor later = CompletableFuture.delayedExecutor(20, TimeUnit.MILLISECONDS);
    db.transaction(
        tx ->
            Stream.of(1, 2)
                .map(id -> CompletableFuture.runAsync(() -> tx.sql(INSERT, id).execute(), later))
                .toList());
    assertThat(ids()).containsExactly(1, 2);
  }

  @Test
  void aFailureInSuchAListRollsBack() {
    Executor later = CompletableFuture.delayedExecutor(20, TimeUnit.MILLISECONDS);
    IllegalStateException declined = new IllegalStateException();
    assertThatThrownBy(
            () ->
                db.transaction(
                    tx ->
                        Set.of(
                            CompletableFuture.runAsync(
                                () -> {
                                  tx.sql(INSERT, 1).execute();
                                  throw declined;
                                },
                                later))))
        .isSameAs(declined);
    assertThat(ids()).isEmpty();
  }

  @Test
  void workWhoseTransactionAnotherThreadHasClosedThrows() {
    failure(
        "25000",
        () ->
            db.transaction(
                tx -> {
                  tx.sql(INSERT, 1).execute();
                  fork(Executors.callable(tx::close)).join();
                  return "stored";
                }));
    assertThat(ids()).isEmpty();
  }

  @Test
  void workMayRollBackItselfAndReturn() {
    assertThat(
            db.<String>transaction(
                tx -> {
                  tx.sql(INSERT, 1).execute();
                  tx.rollback();
                  return "dry run";
                }))
        .isEqualTo("dry run");
    assertThat(ids()).isEmpty();
  }

  @Test
  void theWaitForAChainEndsAtTheTimeout() {
    PgConnection hurried = connect("query_timeout=300ms");
    CompletableFuture<Long> never = new CompletableFuture<>();
    failure(
        PgTimeoutException.class,
        "57014",
        () ->
            hurried.runInTransaction(
                tx -> tx.sql(INSERT, 1).async().execute().thenCompose(one -> never)));
    failure(
        PgTimeoutException.class,
        "57014",
        () ->
            hurried.transaction(
                tx ->
                    tx.sql("insert into t select 1 from pg_sleep(0.05)")
                        .async()
                        .execute()
                        .thenRun(never::join)
                        .isDone()));
    never.complete(0L);
    assertThat(ids()).isEmpty();
  }

  @Test
  void noFinishedStageIsKept() {
    db.runInTransaction(
        tx -> {
          List<WeakReference<Object>> stages = new ArrayList<>();
          for (int id = 0; id < 100; id++) {
            CompletableFuture<Object> stage =
                tx.sql(INSERT, id).async().execute().thenApply(one -> new Object());
            stages.add(new WeakReference<>(stage.join()));
          }
          eventually(
              () -> {
                System.gc();
                return stages.stream().filter(stage -> !stage.refersTo(null)).count() <= 2;
              });
        });
    assertThat(ids()).hasSize(100);
  }

  @Test
  void aCallAfterTheCommitIsLogged() {
    LogCapture log = closing(LogCapture.ofWarnings());
    Transaction rolledBack = db.begin();
    rolledBack.close();
    failure("25000", () -> rolledBack.sql(INSERT, 1).execute());
    assertThat(log.messages()).isEmpty();

    Transaction committed = db.transaction(tx -> tx);
    committed.sql(INSERT, 1).async().execute();
    failure("25000", () -> committed.sql(INSERT, 1).execute());
    assertThat(log.messages()).hasSize(2).allMatch(message -> message.contains("after its commit"));
  }

  @Test
  void aStageOfTheWorkMayRollBackOnAnyThread() {
    assertThat(
            db.<String>transaction(
                tx ->
                    tx.sql("insert into t select 1 from pg_sleep(0.05)")
                        .async()
                        .execute()
                        .thenApply(
                            one -> {
                              tx.rollback();
                              return "conflict";
                            })
                        .join()))
        .isEqualTo("conflict");
    assertThat(ids()).isEmpty();
  }

  @Test
  void aReturnedCallThatWasRefusedRollsBack() {
    failure(
        "25P02",
        () ->
            db.transaction(
                tx -> {
                  Transaction ended = tx.savepoint();
                  ended.commit();
                  return List.of(
                      tx.sql(INSERT, 1).async().execute(), ended.sql(INSERT, 2).async().execute());
                }));
    assertThat(ids()).isEmpty();
  }
}
