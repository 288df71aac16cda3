package io.pgwire.changes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.pgwire.PgConfig;
import io.pgwire.fixtures.Proxy;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Two instances of one consumer. */
class HandOverTest extends ChangesTestBase {
  @Test
  void aSpareWaitsBeyondConnectTimeoutAndThroughAnOutage() throws Exception {
    ChangeStream active = open(durable());
    Proxy proxy = closing(Proxy.to(server));
    Future<ChangeStream> spare = fork(through(proxy, "connect_timeout=300ms").waitForSlot()::open);
    eventually(() -> proxy.connections() > 5);
    proxy.cut();
    after("insert into t values (1)", active).commit().acknowledge();
    active.close();
    assertNothingMore(closing(spare.get()));
    assertThat(failure("57014", durable("query_timeout=300ms").waitForSlot()::open))
        .hasMessageContaining("in use");
  }

  @ParameterizedTest(name = "{0} kB")
  @ValueSource(ints = {3, 30_000})
  void anInstanceThatHasLostTheSlotHandsOutNothingMoreAndMayReopen(int rows) {
    Proxy proxy = closing(Proxy.to(server));
    ChangeStream old = open(through(proxy, ""));
    insertKilobytes(rows);
    next(old, Begin.class);
    if (rows > 3) {
      String blocked = "select wait_event ~* 'write' from pg_stat_activity where pid = " + sender();
      eventually(() -> server.query(blocked).equals("t"));
    }
    proxy.refuse(true);
    proxy.cut();
    try (ChangeStream successor = durable().waitForSlot().open()) {
      transaction(successor).commit().acknowledge();
    }
    eventually(() -> !old.isConnected());
    next(old, Rewind.class);
    proxy.refuse(false);
    assertThatThrownBy(() -> next(old))
        .isInstanceOfSatisfying(
            SlotLostException.class, lost -> assertThat(lost.needsRebuild()).isFalse())
        .hasMessageMatching("(?s).*open the stream again.*dropSlot.*");
    assertNothingMore(open(durable()));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void whatWasDroppedWithAConnectionComesAgainOnce(boolean storesPositions) {
    ChangeStream stream =
        open(storesPositions ? durable(IMPATIENT).after(Lsn.ZERO) : durable(IMPATIENT));
    IntStream.rangeClosed(1, 4).forEach(this::insert);
    awaitRead(writeElsewhere());
    List<Integer> ids = new ArrayList<>();
    while (ids.size() < 4) {
      Received received = transaction(stream);
      ids.addAll(received.ids());
      long reconnects = stream.stats().reconnects();
      eventually(stream::isConnected);
      killSender();
      eventually(() -> stream.stats().reconnects() > reconnects);
    }
    assertThat(ids).containsExactly(1, 2, 3, 4);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aSnapshotThatWasDroppedUnreadComesAgain(boolean storesPositions) {
    insert(1);
    ChangeStream stream =
        open((storesPositions ? durable().after(Lsn.ZERO) : durable()).snapshot());
    next(stream, Begin.class);
    eventually(
        () ->
            stream.stats().snapshot().getFirst().done()
                && (!storesPositions || slots().equals(List.of(slot))));
    killSender();
    eventually(() -> !storesPositions || stream.stats().reconnects() > 0);
    assertThat(skipTo(stream, Begin.class).isSnapshot()).isTrue();
    assertThat(next(stream, Insert.class).row().getInt("id")).isOne();
  }

  @Test
  void aBeginsPositionRisesAndIsTheSameEachTime() {
    durable().open().close();
    ChangeStream first = open(temporary().snapshot());
    Received snapshot = transaction(first);
    Received one = after("insert into t values (1)", first);
    Received two = after("insert into t values (2)", first);
    assertThat(
            List.of(
                snapshot.begin().position(),
                one.begin().position(),
                one.commit().position(),
                two.begin().position(),
                two.commit().position()))
        .isSorted();
    assertThat(snapshot.begin().position()).isLessThan(one.begin().position());
    assertThat(transaction(open(durable())).begin().position()).isEqualTo(one.begin().position());
  }

  @Test
  void aSupplierThatFailsForAWhileDoesNotEndTheStream() {
    useOwn(logical().hba("host all postgres all trust", "host all app all md5"));
    server.execute("create role app login replication password 'secret'");
    AtomicInteger calls = new AtomicInteger();
    PgConfig config =
        PgConfig.parse(server.url(database)).toBuilder()
            .user("app")
            .password(
                () ->
                    switch (calls.incrementAndGet()) {
                      case 2 -> throw new IllegalStateException("the vault is away");
                      case 3 -> "expired";
                      default -> "secret";
                    })
            .build();
    ChangeStream stream = open(Changes.of(config).publication("p").slot(slot));
    killSender();
    assertNothingMore(stream);
    assertThat(calls).hasValueGreaterThan(3);
  }
}
