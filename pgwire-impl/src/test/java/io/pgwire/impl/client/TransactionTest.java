package io.pgwire.impl.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.pgwire.Isolation;
import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.PgException;
import io.pgwire.PgNotSentException;
import io.pgwire.PgOutcomeUnknownException;
import io.pgwire.PgServerException;
import io.pgwire.Queryable;
import io.pgwire.Transaction;
import io.pgwire.TransactionOptions;
import io.pgwire.TransactionStatus;
import io.pgwire.fixtures.PgServer;
import io.pgwire.fixtures.Proxy;
import io.pgwire.impl.testing.DatabaseTest;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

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
  void closingRollsBack() {
    try (Transaction tx = db.begin()) {
      insert(tx, 1);
    }
    assertThat(ids()).isEmpty();
    assertThat(db.sql("table t").list()).isEmpty();
  }

  @Test
  void othersSeeTheWorkOnlyAfterTheCommit() {
    try (Transaction tx = db.begin()) {
      tx.script("insert into t values (2)");
      assertThat(ids()).isEmpty();
      tx.commit();
    }
    assertThat(ids()).containsExactly(2);
  }

  @Test
  void workThatReturnsIsCommitted() {
    assertThat(db.<Long>transaction(tx -> insert(tx, 3))).isEqualTo(1);
    assertThat(ids()).containsExactly(3);
  }

  @Test
  void workThatThrowsIsRolledBack() {
    assertThatThrownBy(() -> db.transaction(tx -> insert(tx, 4) / (insert(tx, 5) - 1)))
        .isInstanceOf(ArithmeticException.class);
    assertThat(ids()).isEmpty();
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
  void aCommitWaitsForAsyncCalls() {
    db.transaction(
        tx -> IntStream.range(0, 3).mapToObj(i -> tx.sql(INSERT, i).async().execute()).toList());
    assertThat(ids()).containsExactly(0, 1, 2);
  }

  @Test
  void aCommitIsRefusedIfAnAsyncCallWasNeverSent() {

    try (Transaction tx = db.begin()) {
      insert(tx, 3);
      CompletableFuture<Long> neverSent = tx.sql(INSERT, new Object()).async().execute();
      failure("25P02", tx::commit);
      assertThatThrownBy(neverSent::join).hasMessageContaining("$1");
    }
    assertThat(ids()).isEmpty();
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
  void sqlCannotEndATransaction() {
    Transaction tx = db.begin();
    failure("0A000", () -> tx.sql("commit").execute());
    failure("0A000", () -> tx.script("select 1; rollback"));
    insert(tx, 1);
    tx.commit();
    assertThat(ids()).containsExactly(1);
  }

  @Test
  void anEndedTransactionRefusesWork() {
    Transaction tx = db.begin();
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
