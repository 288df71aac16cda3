package io.pgwire.changes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.pgwire.fixtures.Proxy;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A slot that is missing at the start may have been lost. */
class SlotCreationTest extends ChangesTestBase {
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aCreationIsLoggedAndTold(boolean snapshot) {
    List<String> log = captureLog();
    Changes changes = snapshot ? durable().snapshot() : durable();
    try (ChangeStream first = changes.open()) {
      assertThat(first.createdSlot()).isTrue();
      insert(1);
      transaction(first).commit().acknowledge();
    }
    try (ChangeStream second = changes.requireSlot().open()) {
      assertThat(second.createdSlot()).isFalse();
    }
    assertThat(log).singleElement().asString().contains(slot, "did not exist");
  }

  @Test
  void aRequiredSlotIsNeverCreated() {
    for (Changes changes :
        List.of(durable(), durable().snapshot(), durable().after(Lsn.ZERO).waitForSlot())) {
      assertThatThrownBy(changes.requireSlot()::open)
          .isInstanceOfSatisfying(
              SlotLostException.class, lost -> assertThat(lost.needsRebuild()).isTrue());
    }
    assertThat(slots()).isEmpty();
    failure("22023", temporary().requireSlot()::open);
  }

  @Test
  void aSlotAsEarlierReleasesMadeItResumes() {
    Lsn start =
        db.sql("select lsn from pg_create_logical_replication_slot($1, 'pgoutput')", slot)
            .as(Lsn.class)
            .one();
    insert(1);
    assertThat(transaction(open(durable().requireSlot().requireTable("t").after(start))).ids())
        .containsExactly(1);
  }

  @Test
  void aSecondPublicationThatIsTooYoungHasAHarmlessCure() {
    durable().open().close();
    insert(1);
    db.script("create publication q");
    try (ChangeStream both = durable().publication("q").open()) {
      assertThatThrownBy(() -> next(both))
          .hasMessageMatching("(?s).*name only that until it has caught up.*dropSlot.*");
    }
    try (ChangeStream older = durable().open()) {
      assertThat(transaction(older).ids()).containsExactly(1);
      after("insert into t values (2)", older).commit().acknowledge();
    }
    assertNothingMore(open(durable().publication("q")));
  }

  @Test
  void aSlowSinkKeepsItsLinkBusyDuringAndAfterItsSnapshot() {
    insertKilobytes(20_000);
    Proxy proxy = closing(Proxy.to(server));
    ChangeStream stream = open(through(proxy, IMPATIENT).snapshot());
    Runnable awaitTraffic =
        () -> {
          proxy.record();
          eventually(() -> proxy.sent(0).length >= 10);
        };
    next(stream, Begin.class);
    awaitTraffic.run();
    Commit commit = skipTo(stream, Commit.class);
    awaitTraffic.run();
    commit.acknowledge();
    assertNothingMore(stream);
    assertThat(stream.stats().reconnects()).isZero();
  }

  @Test
  void aStreamThatMayBecomeTheSynchronousStandbySaysSo() {
    useOwn(
        logical()
            .setting("synchronous_commit", "local")
            .setting("synchronous_standby_names", "any 1 (a, \"B c\")"));
    List<String> log = captureLog();
    open(temporary());
    assertThat(log).isEmpty();
    open(of(server.url(database), "application_name=b%20C").publication("p"));
    server.set("synchronous_standby_names", "*");
    open(temporary());
    assertThat(log).hasSize(2).allMatch(message -> message.contains("synchronous standby"));
  }
}
