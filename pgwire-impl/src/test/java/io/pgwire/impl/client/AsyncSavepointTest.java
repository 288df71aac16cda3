package io.pgwire.impl.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.pgwire.Pipeline;
import io.pgwire.Query;
import io.pgwire.Result;
import io.pgwire.Row;
import io.pgwire.SqlState;
import io.pgwire.Transaction;
import io.pgwire.impl.testing.DatabaseTest;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A savepoint among async calls, chains and other threads. */
@SuppressWarnings("FutureReturnValueIgnored") // what happens to a dropped future is the point
class AsyncSavepointTest extends DatabaseTest {
  private static final String INSERT = "insert into t values ($1)";

  @BeforeEach
  void createTable() {
    other.script("create table t(id int primary key)");
  }

  private static CompletableFuture<Long> insertSlowly(Transaction tx, int id) {
    return tx.sql("insert into t select $1::int from pg_sleep(0.01)", id).async().execute();
  }

  private static CompletableFuture<Long> insertThree(Transaction tx) {
    return insertSlowly(tx, 1)
        .thenCompose(one -> insertSlowly(tx, 2))
        .thenCompose(two -> insertSlowly(tx, 3));
  }

  @Test
  void aRollbackUndoesNothingOfAnEarlierChain() {
    db.runInTransaction(
        tx -> {
          insertThree(tx);
          try (Transaction attempt = tx.savepoint()) {
            attempt.sql(INSERT, 99).execute();
          }
        });
    assertThat(ids()).containsExactly(1, 2, 3);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aRollbackUndoesAllOfALaterChain(boolean throughTheOuter) {
    db.runInTransaction(
        tx -> {
          try (Transaction attempt = tx.savepoint()) {
            insertThree(throughTheOuter ? tx : attempt);
          }
          tx.sql(INSERT, 99).execute();
        });
    assertThat(ids()).containsExactly(99);
  }

  @Test
  void aChainThatFailedInARolledBackSavepointIsForgotten() {
    db.runInTransaction(
        tx -> {
          tx.sql(INSERT, 2).execute();
          Transaction attempt = tx.savepoint();
          insertThree(attempt);
          failure("25P02", attempt::commit);
        });
    assertThat(ids()).containsExactly(2);
  }

  /** A table's lock holds the call up between its Parse and its Execute. */
  @ParameterizedTest
  @ValueSource(strings = {"execute", "stream", "pipeline", "nested"})
  void aRollbackDoesNotOvertakeACallOfAnotherThread(String form) throws Exception {
    try (Transaction tx = db.begin()) {
      Transaction attempt = tx.savepoint();
      Transaction used = form.equals("nested") ? attempt.savepoint() : attempt;
      Query<Row> insert = used.sql("insert into t values ($1) returning id", 1);
      Task<?> closer;
      Task<Long> call;
      try (Transaction locking = connect("").begin()) {
        locking.script("lock t");
        call =
            fork(
                () ->
                    switch (form) {
                      case "stream" -> {
                        try (Stream<Row> rows = insert.stream()) {
                          yield rows.limit(1).count();
                        }
                      }
                      case "pipeline" -> {
                        Pipeline pipeline = used.pipeline();
                        Result<Row> result = pipeline.add(insert);
                        pipeline.run();
                        yield result.count();
                      }
                      default -> insert.execute();
                    });
        awaitBlocked(1);
        closer = fork(Executors.callable(attempt::close));
        closer.awaitParked();
      }
      closer.join();
      assertThat(call.join()).isOne();
      tx.sql(INSERT, 99).execute();
      tx.commit();
    }
    assertThat(ids()).containsExactly(99);
  }

  @Test
  void noCallThatRacesWithARollbackIsCommitted() {
    for (int round = 0; round < 100; round++) {
      boolean async = round % 2 == 0;
      try (Transaction tx = db.begin()) {
        Transaction attempt = tx.savepoint();
        AtomicInteger next = new AtomicInteger();
        Task<Throwable> writer =
            fork(
                () ->
                    catchThrowable(
                        () -> {
                          for (int id; (id = next.incrementAndGet()) < 1_000_000; ) {
                            Query<Row> insert = attempt.sql(INSERT, id);
                            assertThat(async ? insert.async().execute().join() : insert.execute())
                                .isOne();
                          }
                        }));
        eventually(() -> next.get() > 1);
        attempt.close();
        assertThat(writer.join()).hasMessageContaining("already ended");
        tx.commit();
      }
    }
    assertThat(ids()).isEmpty();
  }

  @Test
  void aRollbackCancelsABlockedCallAfterCloseTimeoutAndTheTransactionGoesOn() {
    closeGate();
    connect("close_timeout=100ms")
        .runInTransaction(
            tx -> {
              tx.sql(INSERT, 1).execute();
              CompletableFuture<Long> blocked;
              try (Transaction attempt = tx.savepoint()) {
                blocked = attempt.sql(WAIT_AT_GATE).async().execute();
                insertThree(attempt);
                awaitBlocked(1);
              }
              assertThatThrownBy(blocked::join)
                  .cause()
                  .hasFieldOrPropertyWithValue("sqlState", SqlState.QUERY_CANCELED);
              tx.sql(INSERT, 99).execute();
            });
    assertThat(ids()).containsExactly(1, 99);
  }
}
