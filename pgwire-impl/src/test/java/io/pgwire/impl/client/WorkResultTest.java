package io.pgwire.impl.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.pgwire.Pg;
import io.pgwire.PgPool;
import io.pgwire.Pipeline;
import io.pgwire.impl.testing.DatabaseTest;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What becomes of a transaction whose work returns a future, or something that never ran. */
class WorkResultTest extends DatabaseTest {
  @BeforeEach
  void createTable() {
    db.script("create table t(id int unique deferrable initially deferred)");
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
  }

  @Test
  void workMayReturnAQueryThatIsNotItsOwn() {
    String insert = "insert into t values (1)";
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
}
