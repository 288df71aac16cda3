package io.pgwire.changes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.Pg;
import io.pgwire.fixtures.PgServer;
import io.pgwire.fixtures.Proxy;
import java.time.Instant;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Lost connections, slow consumers and servers that stop. */
class ReconnectTest extends ChangesTestBase {
  @Test
  void aKilledSenderRepeatsNothingThatWasWhole() {
    ChangeStream stream = open(durable());
    Commit before = after("insert into t values (1)", stream).commit();
    killSender();
    assertThat(after("insert into t values (2)", stream).ids()).containsExactly(2);
    before.acknowledge();
    eventually(() -> confirmed().equals(before.position()));
  }

  @Test
  void aTransactionThatIsCutOffComesAgainFromItsBegin() {
    Proxy proxy = closing(Proxy.to(server));
    ChangeStream stream = open(through(proxy, ""));
    db.script("insert into t select n, repeat('x', 1000) from generate_series(1, 20000) n");
    long xid = next(stream, Begin.class).xid();
    proxy.cut();
    skipTo(stream, Rewind.class);
    Received again = transaction(stream);
    assertThat(again.begin().xid()).isEqualTo(xid);
    assertThat(again.ids()).isEqualTo(IntStream.rangeClosed(1, 20_000).boxed().toList());
  }

  @Test
  void aTemporarySlotReportsAGap() {
    ChangeStream plain = open(temporary());
    killSender();
    next(plain, ChangeGap.class);
    assertNothingMore(plain);
  }

  @Test
  void aTemporarySlotTakesItsSnapshotAgainAfterAGap() {
    insert(1);
    ChangeStream stream = open(temporary().snapshot());
    List<Integer> existing = transaction(stream).ids();
    eventually(
        () ->
            server
                .query("select state from pg_stat_replication where pid = " + sender())
                .equals("streaming"));
    killSender();
    next(stream, ChangeGap.class);
    assertThat(transaction(stream).ids()).hasSize(1).isEqualTo(existing);
  }

  @Test
  void aSilentLinkIsFound() {
    Proxy proxy = closing(Proxy.to(server));
    ChangeStream stream = open(through(proxy, IMPATIENT));
    proxy.dropServerSide();
    assertNothingMore(stream);
  }

  @Test
  void aLinkThatGoesSilentInASnapshotIsFound() {
    insertKilobytes(40_000);
    Proxy proxy = closing(Proxy.to(server));
    ChangeStream stream = open(through(proxy, IMPATIENT + "&connect_timeout=500ms").snapshot());
    skipTo(stream, Insert.class);
    proxy.stall();
    skipTo(stream, Rewind.class);
    assertThat(stream.isConnected()).isFalse();
    proxy.resume();
    assertThat(next(stream, Begin.class).isSnapshot()).isTrue();
  }

  @Test
  void closeIsBoundedOnASilentLink() {
    Proxy proxy = closing(Proxy.to(server));
    ChangeStream stream = open(through(proxy, "close_timeout=200ms"));
    proxy.stall();
    stream.close();
    proxy.resume();
    assertNothingMore(open(durable()));
  }

  @Test
  void aConsumerThatIsSlowerThanTheServersTimeoutIsNotCutOff() {
    ChangeStream stream = open(durable(IMPATIENT));
    String sender = sender();
    insertKilobytes(30_000);
    Instant stalled = Instant.now().plusSeconds(3);
    eventually(
        () ->
            server
                .query(
                    "select reply_time > '%s' from pg_stat_replication where pid = %s"
                        .formatted(stalled, sender))
                .equals("t"));
    assertThat(transaction(stream).ids()).hasSize(30_000);
    assertThat(sender()).isEqualTo(sender);
  }

  @Test
  void noConsumerBlocksAShutdownAndARestartRepeatsNothing() {
    useOwn(logical());
    ChangeStream caughtUp = open(durable(IMPATIENT).slot("caught_up"));
    ChangeStream holding = open(durable(IMPATIENT));
    insert(0);
    transaction(caughtUp).commit().acknowledge();
    transaction(holding);
    server.restart();
    db.script("insert into t values (-1)");
    assertThat(transaction(caughtUp).ids()).containsExactly(-1);
    assertThat(transaction(holding).ids()).containsExactly(-1);
    holding.close();
    assertThat(transaction(open(durable())).ids()).containsExactly(0);
  }

  @Test
  void aStalledConsumerDoesNotBlockAShutdown() {
    useOwn(logical());
    ChangeStream stream = open(durable(IMPATIENT));
    insertKilobytes(30_000);
    next(stream, Begin.class);
    server.restart();
    skipTo(stream, Rewind.class);
    assertThat(transaction(stream).ids()).hasSize(30_000);
  }

  @Test
  void aDroppedSlotIsNotCreatedAgain() {
    assertLostAfter("no longer exists", () -> durable().dropSlot());
    assertThat(slots()).isEmpty();
  }

  @Test
  void aSlotThatWasCreatedAnewDoesNotHideTheGap() {
    assertLostAfter(
        "created anew",
        () -> {
          durable().dropSlot();
          insert(1);
          durable().open().close();
        });
  }

  @Test
  void anInvalidatedSlotEndsTheStream() {
    assumeTrue(server.majorVersion() >= 13);
    useOwn(logical().setting("max_slot_wal_keep_size", "1MB"));
    assertLostAfter(
        "wal_status=lost",
        () -> {
          for (int i = 0; i < 3; i++) {
            writeElsewhere();
            server.execute("select pg_switch_wal(); checkpoint");
          }
        });
    assertThatThrownBy(durable()::open)
        .isInstanceOf(SlotLostException.class)
        .hasMessageContaining("dropSlot()");
    assertThatThrownBy(durable()::lag).isInstanceOf(SlotLostException.class);
    assertThat(durable().dropSlot()).isTrue();
  }

  private void assertLostAfter(String message, Runnable mishap) {
    Proxy proxy = closing(Proxy.to(server));
    ChangeStream stream = open(through(proxy, "").snapshot());
    transaction(stream).commit().acknowledge();
    eventually(() -> slots().equals(List.of(slot)) && !sender().isEmpty());
    proxy.refuse(true);
    proxy.cut();
    eventually(() -> sender().isEmpty());
    mishap.run();
    proxy.refuse(false);
    assertThatThrownBy(() -> next(stream))
        .isInstanceOf(SlotLostException.class)
        .hasMessageContaining(message);
    assertThatThrownBy(() -> next(stream)).isInstanceOf(SlotLostException.class);
  }

  /** Returns a standby that has a copy of the slot. */
  private PgServer standbyWithSlot() {
    useOwn(logical());
    durable().open().close();
    return closing(server.standby());
  }

  private Changes fromEither(PgServer standby, int primaryPort) {
    String url =
        "postgresql://postgres@%s:%s,%1$s:%s/%s"
            .formatted(server.host(), standby.port(), primaryPort, database);
    return of(url, "").publication("p").slot(slot);
  }

  private void promoteOnceCaughtUp(PgServer standby) {
    Lsn end = writeElsewhere();
    eventually(
        () -> standby.query("select pg_last_wal_replay_lsn() >= '%s'".formatted(end)).equals("t"));
    standby.promote();
    closing(Pg.connect(standby.url(database)))
        .script("insert into t select generate_series(1000, 2000)");
  }

  @Test
  void aFailoverIsFollowedIfTheNewPrimaryHasAllThatWasDelivered() {
    PgServer standby = standbyWithSlot();
    Proxy proxy = closing(Proxy.to(server));
    ChangeStream stream = open(fromEither(standby, proxy.port()));
    insert(1);
    transaction(stream);
    proxy.close();
    promoteOnceCaughtUp(standby);
    assertThat(transaction(stream).ids()).hasSize(1001);
  }

  @Test
  void aFailoverIsRefusedIfTheNewPrimaryLacksWhatWasDelivered() {
    PgServer standby = standbyWithSlot();
    ChangeStream stream = open(fromEither(standby, server.port()));
    insert(1);
    transaction(stream);
    promoteOnceCaughtUp(standby);
    insert(2);
    Lsn stored = transaction(stream).commit().position();
    server.stop();
    standby.execute(
        "select pg_switch_wal(); create table more as select 1; select pg_switch_wal()");
    assertThatThrownBy(() -> next(stream))
        .isInstanceOf(SlotLostException.class)
        .hasMessageContaining("failover");
    assertThatThrownBy(
            of(standby.url(database), "").publication("p").slot(slot).after(stored)::open)
        .isInstanceOf(SlotLostException.class)
        .hasMessageContaining("behind a failover");
  }
}
