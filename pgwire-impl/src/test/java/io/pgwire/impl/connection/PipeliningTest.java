package io.pgwire.impl.connection;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.PgConnection;
import io.pgwire.PgException;
import io.pgwire.PgNotSentException;
import io.pgwire.PgOutcomeUnknownException;
import io.pgwire.PgServerException;
import io.pgwire.fixtures.Proxy;
import io.pgwire.impl.testing.DatabaseTest;
import java.util.AbstractList;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class PipeliningTest extends DatabaseTest {
  @Test
  void aThousandThreadsSomeFailingAndSomeInterruptedEachGetTheirOwnAnswer() {
    AtomicInteger interrupted = new AtomicInteger();
    closeGate();
    CompletableFuture<Long> blocker = db.sql(WAIT_AT_GATE).async().execute();
    awaitBlocked(1);
    List<Task<Integer>> tasks =
        IntStream.range(0, 1000).mapToObj(i -> fork(() -> callTenTimes(i, interrupted))).toList();
    for (int i = 0; i < tasks.size(); i += 14) {
      tasks.get(i).thread().interrupt();
    }
    openGate();
    Random random = new Random(1);
    for (int i = 7; i < tasks.size(); i += 14) {
      db.sql("select $1::int", random.nextInt()).one();
      tasks.get(i).thread().interrupt();
    }
    for (int i = 0; i < tasks.size(); i++) {
      assertThat(tasks.get(i).join()).isBetween(i % 7 == 0 ? 9 : 10, 10);
    }
    assertThat(blocker.join()).isEqualTo(1);
    assertThat(interrupted).hasValueGreaterThanOrEqualTo(60);
    assertUsable(db);
  }

  /** Returns how many calls got their own value, or their own error. */
  private int callTenTimes(int id, AtomicInteger interrupted) {
    int answered = 0;
    for (int round = 0; round < 10; round++) {
      boolean bad = (id + round) % 10 == 0;
      String text = (bad ? "x" : "") + (id * 10 + round);
      try {
        assertThat(db.sql("select $1::text::int", text).one().getInt(0)).isEqualTo(id * 10 + round);
        assertThat(bad).isFalse();
        answered++;
      } catch (PgException error) {
        if (error.sqlState().equals("57014")) {
          assertThat(Thread.interrupted()).isTrue();
          interrupted.incrementAndGet();
        } else {
          assertThat(error).hasMessageContaining('"' + text + '"');
          answered++;
        }
      }
    }
    return answered;
  }

  @Test
  void callsAreSentWithoutWaitingForEarlierAnswers() {
    Proxy proxy = proxy();
    PgConnection slow = connect(proxy, "");
    assertUsable(slow);
    proxy.record();
    proxy.stallReplies();
    List<CompletableFuture<Integer>> answers =
        IntStream.range(0, 100)
            .mapToObj(i -> slow.sql("select $1::int", i).as(Integer.class).async().one())
            .toList();
    eventually(() -> messageTypes(proxy.sent(0)).equals("BES".repeat(100)));
    proxy.resume();
    assertThat(answers.stream().map(CompletableFuture::join))
        .isEqualTo(IntStream.range(0, 100).boxed().toList());
  }

  @Test
  void aNewStatementStallsNeitherItsAsyncCallerNorOtherThreads() {
    Proxy proxy = proxy();
    PgConnection slow = connect(proxy, "");
    assertUsable(slow);
    proxy.record();
    proxy.stallReplies();
    CompletableFuture<Long> fresh = slow.sql("select 'new'").async().execute();
    eventually(() -> messageTypes(proxy.sent(0)).equals("PDS"));
    Task<Long> cached = fork(() -> slow.sql("select $1::int", 1).execute());
    eventually(() -> messageTypes(proxy.sent(0)).equals("PDSBES"));
    proxy.resume();
    assertThat(fresh.join() + cached.join()).isEqualTo(2);
  }

  @Test
  void oneThreadsCallsRunInOrderWhetherNewCachedFailingOrBlocking() {
    List<CompletableFuture<Long>> calls = new ArrayList<>();
    calls.add(db.sql("create table t(n serial, id int)").async().execute());
    for (int i = 0; i < 300; i++) {
      String sql = "insert into t(id) values ($1) -- " + (i % 7 == 0 ? i : 0);
      calls.add(db.sql(sql, i).async().execute());
      calls.add(db.sql("selec " + i).async().execute().exceptionally(error -> 0L));
    }
    assertThat(db.sql("select id from t order by n").as(Integer.class).list())
        .isEqualTo(IntStream.range(0, 300).boxed().toList());
    calls.forEach(CompletableFuture::join);
  }

  @Test
  void anArrayMayBeReusedOnceAsyncHasReturned() {
    byte[] bytes = {1};
    closeGate();
    CompletableFuture<Long> blocker = db.sql(WAIT_AT_GATE).async().execute();
    CompletableFuture<byte[]> echo =
        db.sql("select $1::bytea", bytes).as(byte[].class).async().one();
    bytes[0] = 2;
    openGate();
    assertThat(echo.join()).containsExactly(1);
    assertThat(blocker.join()).isEqualTo(1);
  }

  @Test
  void moreAsyncCallsThanTheQueueHoldsAllFinish() {
    List<CompletableFuture<Integer>> answers =
        IntStream.range(0, 25_000)
            .mapToObj(i -> db.sql("select $1::int", i).as(Integer.class).async().one())
            .toList();
    assertThat(answers.stream().map(CompletableFuture::join))
        .isEqualTo(IntStream.range(0, 25_000).boxed().toList());
  }

  @Test
  void largeRequestsAndRepliesAndNoticesDoNotDeadlock() {
    db.script(
        "create function loud(t text) returns text language plpgsql as"
            + " $$ begin raise notice '%', t; return t; end $$");
    AtomicInteger notices = new AtomicInteger();
    // A listener that falls 16 MB behind is told how many notices it has missed.
    db.onNotice(
        notice ->
            notices.addAndGet(
                notice.severity().equals("NOTICE")
                    ? 1
                    : Integer.parseInt(notice.message().replaceAll("\\D", ""))));
    String big = "x".repeat(64 * 1024);
    inParallel(
        500, i -> assertThat(db.sql("select loud($1)", big).as(String.class).one()).isEqualTo(big));
    eventually(() -> notices.get() == 500);
  }

  @Test
  void mappersAndContinuationsMayQueryTheSameConnection() {
    int answer =
        db.sql("select 20")
            .map(row -> db.sql("select $1::int + 1", row.getInt(0)).one().getInt(0))
            .async()
            .one()
            .thenApply(n -> db.sql("select $1::int * 2", n).one().getInt(0))
            .join();
    assertThat(answer).isEqualTo(42);
  }

  @Test
  void deferredConstraintFailsTheCallThatBrokeIt() {
    db.script("create table t(id int unique deferrable initially deferred)");
    String insert = "insert into t values ($1) returning id";
    db.sql(insert, 1).execute();
    failure("23505", () -> db.sql(insert, 1).execute());
    failure("23505", () -> db.sql(insert, 1).one());
    CompletableFuture<Long> broken = db.sql(insert, 1).async().execute();
    CompletableFuture<Long> next = db.sql(insert, 2).async().execute();
    failure("23505", broken::join);
    assertThat(next.join()).isEqualTo(1);
    assertThat(
            failure(PgServerException.class, "23505", () -> db.batch(insert, List.of(List.of(1))))
                .entry())
        .isEmpty();
    assertThat(ids()).containsExactly(1, 2);
  }

  @Test
  void everyWaiterLearnsWhyTheConnectionDied() {
    assertUsable(db);
    closeGate();
    List<CompletableFuture<Long>> calls = new ArrayList<>();
    calls.add(db.sql(WAIT_AT_GATE).async().execute());
    IntStream.range(0, 10).forEach(i -> calls.add(db.sql("select $1::int", i).async().execute()));
    awaitBlocked(1);
    terminate(db.processId());
    for (CompletableFuture<Long> call : calls) {
      assertThat(failure("57P01", call::join)).hasCauseInstanceOf(PgServerException.class);
    }
    failure(PgOutcomeUnknownException.class, "57P01", calls.getFirst()::join);
  }

  @Test
  void anIdleConnectionNoticesItsEnd() {
    terminate(db.processId());
    eventually(() -> !db.isOpen());
    failure(PgNotSentException.class, "57P01", () -> db.sql("select 1").one());
  }

  @Test
  void aWriteWhoseAnswerIsLostIsReportedAsUnknownAndNotRepeated() {
    db.script("create table t(id int)");
    Proxy proxy = proxy();
    PgConnection cut = connect(proxy, "");
    cut.sql("insert into t values ($1)", 1).execute();
    proxy.stallReplies();
    CompletableFuture<Long> write = cut.sql("insert into t values ($1)", 2).async().execute();
    eventually(() -> count("t") == 2);
    proxy.cut();
    failure(PgOutcomeUnknownException.class, "08006", write::join);
    assertThat(ids()).containsExactly(1, 2);
  }

  @Test
  void closeFinishesQueuedCallsAndThenSendsTerminate() {
    db.script("create table t(id int)");
    Proxy proxy = proxy();
    PgConnection closing = connect(proxy, "");
    proxy.record();
    List<CompletableFuture<Long>> writes =
        IntStream.range(0, 50)
            .mapToObj(i -> closing.sql("insert into t values ($1)", i).async().execute())
            .toList();
    closing.close();
    assertThat(writes).allMatch(write -> write.join() == 1);
    assertThat(messageTypes(proxy.sent(0))).endsWith("ESX");
  }

  @Test
  void anErrorWhileStartingAnAsyncCallLeavesTheThreadUsable() {
    List<Integer> broken =
        new AbstractList<>() {
          @Override
          public Integer get(int index) {
            throw new OutOfMemoryError("expected by the test");
          }

          @Override
          public int size() {
            return 1;
          }
        };
    assertThat(db.sql("select $1::int[]", broken).async().one()).isCompletedExceptionally();
    assertUsable(db);
  }
}
