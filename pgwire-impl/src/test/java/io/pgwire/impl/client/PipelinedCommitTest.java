package io.pgwire.impl.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.PgNotSentException;
import io.pgwire.Query;
import io.pgwire.Row;
import io.pgwire.Transaction;
import io.pgwire.TransactionOptions;
import io.pgwire.fixtures.PgServer;
import io.pgwire.fixtures.Proxy;
import io.pgwire.impl.testing.DatabaseTest;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A COMMIT that is sent behind async calls, before they are answered. */
class PipelinedCommitTest extends DatabaseTest {
  @BeforeEach
  void createTable() {
    db.script("create table t(id int unique deferrable initially deferred)");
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
      eventually(() -> new String(proxy.sent(0), StandardCharsets.ISO_8859_1).contains("COMMIT"));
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
    eventually(() -> new String(proxy.sent(0), StandardCharsets.ISO_8859_1).contains("COMMIT"));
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
}
