package io.pgwire.changes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.pgwire.Row;
import io.pgwire.fixtures.Proxy;
import java.time.Duration;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;

/** Which transactions come again, and how the slot moves. */
class DeliveryTest extends ChangesTestBase {
  @Test
  void anAcknowledgedCommitNeverComesAgainAfterAClose() {
    for (int id = 1; id <= 5; id++) {
      try (ChangeStream stream = durable().open()) {
        insert(id);
        Received received = transaction(stream);
        assertThat(received.ids()).containsExactly(id);
        received.commit().acknowledge();
      }
      assertThat(sender()).isEmpty();
    }
  }

  @Test
  void neitherReadingNorKeepalivesNorClosingAcknowledge() {
    ChangeStream stream = open(durable(IMPATIENT));
    insert(1);
    insert(2);
    insert(3);
    Commit first = transaction(stream).commit();
    Commit second = transaction(stream).commit();
    first.acknowledge();
    awaitRead(writeElsewhere());
    stream.close();
    second.acknowledge();

    assertThat(confirmed()).isBetween(first.position(), new Lsn(second.position().value() - 1));
    ChangeStream again = open(durable());
    assertThat(transaction(again).ids()).containsExactly(2);
    assertThat(transaction(again).ids()).containsExactly(3);
  }

  @Test
  void anUnreadCommitHoldsTheSlotToo() {
    ChangeStream stream = open(durable(IMPATIENT));
    insert(1);
    awaitRead(writeElsewhere());
    stream.close();
    assertThat(transaction(open(durable())).ids()).containsExactly(1);
  }

  @Test
  void aLateAcknowledgementDoesNotMoveTheSlotBack() {
    ChangeStream stream = open(durable());
    Commit first = after("insert into t values (1)", stream).commit();
    Commit second = after("insert into t values (2)", stream).commit();
    second.acknowledge();
    eventually(() -> confirmed().compareTo(second.position()) >= 0);
    first.acknowledge();
    stream.close();
    assertNothingMore(open(durable()));
  }

  @Test
  void aQuietPublicationHoldsNoWal() {
    ChangeStream stream = open(durable());
    after("insert into t values (1)", stream).commit().acknowledge();
    db.script("create table other as select 1");
    Lsn end = writeElsewhere();
    eventually(() -> confirmed().compareTo(end) >= 0);
    assertNothingMore(stream);
  }

  @Test
  void aStoredPositionResumesExactlyThoughNothingWasAcknowledged() {
    db.script("create table sink (a bigint, b pg_lsn)");
    try (ChangeStream stream = durable().after(Lsn.ZERO).open()) {
      Lsn position = after("insert into t values (1)", stream).commit().position();
      insert(2);
      db.sql("insert into sink values ($1, $2)", position, position).execute();
    }
    Row stored = db.sql("table sink").one();
    assertThat(stored.get("a", Lsn.class))
        .isEqualTo(stored.get("b", Lsn.class))
        .isEqualTo(Lsn.parse(stored.getString("b")))
        .hasToString(stored.getString("b"));
    assertThat(transaction(open(durable().after(stored.get("a", Lsn.class)))).ids())
        .containsExactly(2);
  }

  @Test
  void aSinkThatStoresPositionsIsShownIdleProgressBeforeTheSlotMoves() {
    ChangeStream stream = open(durable(IMPATIENT).after(Lsn.ZERO));
    Lsn start = confirmed();
    Lsn end = writeElsewhere();
    awaitRead(end);
    assertThat(confirmed()).isEqualTo(start);

    Received idle;
    do {
      idle = transaction(stream);
      assertThat(idle.changes()).isEmpty();
      idle.commit().acknowledge();
    } while (idle.commit().position().compareTo(end) < 0);
    stream.close();
    assertThat(confirmed()).isEqualTo(idle.commit().position());
    durable().after(idle.commit().position()).open().close();
  }

  @Test
  void aStoredPositionThatTheSlotCannotServeIsRefused() {
    Lsn stored;
    try (ChangeStream stream = durable().after(Lsn.ZERO).open()) {
      stored = after("insert into t values (1)", stream).commit().position();
      after("insert into t values (2)", stream).commit().acknowledge();
    }
    assertThatThrownBy(durable().after(stored)::open)
        .isInstanceOf(SlotLostException.class)
        .hasMessageContaining("past this consumer's position " + stored);
    assertThatThrownBy(durable().after(Lsn.parse("FF/0"))::open)
        .isInstanceOf(SlotLostException.class)
        .hasMessageContaining("not FF/0");
    durable().dropSlot();
    assertThatThrownBy(durable().after(stored).snapshot()::open)
        .isInstanceOf(SlotLostException.class)
        .hasMessageContaining("no longer exists");
    assertThat(slots()).isEmpty();
  }

  @Test
  void theLagGrowsWithNoConsumerAndEndsWithAnAcknowledgement() {
    assertThat(durable().lag()).isEmpty();
    durable().open().close();
    insertKilobytes(1000);
    assertThat(durable().lag().orElseThrow()).isGreaterThan(1_000_000);

    ChangeStream stream = open(durable());
    skipTo(stream, Commit.class).acknowledge();
    eventually(() -> durable().lag().orElseThrow() == 0);
  }

  @Test
  void aSlotCanBeDroppedOnceNobodyReadsIt() {
    ChangeStream stream = open(durable());
    failure("55006", durable()::dropSlot);
    stream.close();
    assertThat(Changes.of(server.url()).slot(slot).dropSlot()).isFalse();
    assertThat(durable().dropSlot()).isTrue();
    assertThat(durable().dropSlot()).isFalse();
  }

  @Test
  void closingEndsAWaitingLoopAndLeavesNoTemporarySlot() throws Exception {
    ChangeStream stream = open(temporary());
    Future<Boolean> loop = fork(() -> stream.iterator().hasNext());
    stream.close();
    assertThat(loop.get()).isFalse();
    assertThat(stream.poll(Duration.ofDays(1))).isEmpty();
    assertThat(stream.isConnected()).isFalse();
    assertThat(stream.isClosed()).isTrue();
    assertThat(slots()).isEmpty();
  }

  @Test
  void anInterruptEndsTheWaitButNotTheStream() {
    ChangeStream stream = open(temporary());
    Thread.currentThread().interrupt();
    failure("57014", stream.iterator()::hasNext);
    assertThat(Thread.interrupted()).isTrue();
    assertNothingMore(stream);
  }

  @Test
  void closingInsideAHugeTransactionKeepsTheAcknowledgementAndFreesTheSlot() {
    ChangeStream stream = open(durable());
    Commit first = after("insert into t values (0)", stream).commit();
    insertKilobytes(30_000);
    next(stream, Begin.class);
    first.acknowledge();
    Thread.currentThread().interrupt();
    stream.close();
    assertThat(Thread.interrupted()).isTrue();
    assertThat(sender()).isEmpty();
    assertThat(skipTo(open(durable()), Insert.class).row().getInt("id")).isEqualTo(1);
  }

  @Test
  void aSecondConsumerWaitsForTheSlotForABoundedTime() throws Exception {
    ChangeStream first = open(durable());
    assertThat(failure("55006", durable("connect_timeout=500ms")::open))
        .hasMessageContaining("process " + sender());
    Future<ChangeStream> second = fork(durable()::open);
    after("insert into t values (1)", first).commit().acknowledge();
    first.close();
    assertNothingMore(closing(second.get()));
  }

  @Test
  void aSecondCloseWaitsForTheFirst() throws Exception {
    Proxy proxy = closing(Proxy.to(server));
    ChangeStream stream = open(through(proxy, ""));
    proxy.latency(Duration.ofMillis(100));
    Future<Boolean> first =
        fork(
            () -> {
              stream.close();
              return true;
            });
    assertThat(stream.iterator().hasNext()).isFalse();
    stream.close();
    assertThat(durable().dropSlot()).isTrue();
    first.get();
  }
}
