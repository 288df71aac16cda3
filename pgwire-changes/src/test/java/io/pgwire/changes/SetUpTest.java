package io.pgwire.changes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.PgServerException;
import io.pgwire.PgTimeoutException;
import io.pgwire.Transaction;
import java.util.List;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;

/** Each fault of the set-up gives one error that names its cure. */
class SetUpTest extends ChangesTestBase {
  @Test
  void mistakesInTheCallAreRefusedBeforeConnecting() {
    Changes changes = Changes.of(server.url());
    assertThat(failure("22023", changes::open)).hasMessageContaining("publication(");
    assertThat(failure("42602", () -> changes.slot("My-Slot"))).hasMessageContaining("a-z");
    failure("42602", () -> changes.publication(""));
    failure("22023", changes.publication("p").after(Lsn.ZERO)::open);
    failure("22023", changes::dropSlot);
    failure("22023", changes::lag);
  }

  @Test
  void aPositionIsParsedAndOrderedAsAnUnsignedPair() {

    failure("22P02", () -> Lsn.parse("16"));
    assertThat(Lsn.parse("FFFFFFFF/00000001"))
        .isGreaterThan(Lsn.parse("0/2"))
        .hasToString("FFFFFFFF/1");
  }

  @Test
  void aMissingPublicationOrTableIsFoundBeforeASlotIsMade() {
    db.script("create table other (n int)");
    assertThat(failure("42704", durable().publication("P")::open))
        .hasMessageContainingAll("CREATE PUBLICATION \"P\"", "has p");
    assertThat(failure("55000", durable().requireTable("other")::open))
        .hasMessageContaining("ADD TABLE other");
    failure("42P01", durable().requireTable("nope")::open);
    assertThat(slots()).isEmpty();
  }

  @Test
  void aPublicationThatIsYoungerThanItsSlotEndsTheStreamAndSkipsNothing() {
    durable().open().close();
    db.script("drop publication p");
    insert(1);
    Lsn skipped = writeElsewhere();
    db.script("create publication p for table t");
    insert(2);
    ChangeStream stream = open(durable("options=-cclient_min_messages%3Derror"));
    assertThatThrownBy(() -> next(stream))
        .isInstanceOf(PgServerException.class)
        .hasMessageContainingAll("publication", "dropSlot()");
    assertThat(confirmed()).isLessThan(skipped);
  }

  @Test
  void aRoleNeedsReplication() {
    server.execute("create role " + database + " login");
    assertThat(failure("42501", durable("user=" + database)::open))
        .hasMessageContaining("ALTER ROLE");
  }

  @Test
  void aSlotOfAnotherKindIsLeftAlone() {
    server.execute("select pg_create_physical_replication_slot('%s')".formatted(slot));
    assertThat(failure("55000", durable()::open)).hasMessageContaining("choose another name");
    assertThat(durable().dropSlot()).isFalse();
  }

  @Test
  void aSnapshotLooksForItsTwoSlotsFirst() {
    useOwn(logical().setting("max_replication_slots", "1"));
    assertThat(failure("53400", durable().snapshot()::open))
        .hasMessageContaining("max_replication_slots");
  }

  @Test
  void aSlotThatWaitsForAWriterHonoursTheTimeoutAndLeavesNothing() {
    try (Transaction writer = db.begin()) {
      writer.sql("insert into t values (1)").execute();
      for (Changes changes :
          List.of(durable("query_timeout=300ms"), durable("query_timeout=300ms").snapshot())) {
        assertThatThrownBy(changes::open)
            .isInstanceOf(PgTimeoutException.class)
            .hasMessageContaining("write transaction");
        assertThat(
                server.query(
                    "select count(*) from pg_replication_slots where database = '%s'"
                        .formatted(database)))
            .isEqualTo("0");
      }
    }
  }

  @Test
  void aSlotThatWaitsForAWriterIsNotTakenForSilentAndHonoursAnInterrupt() {
    try (Transaction writer = db.begin()) {
      writer.sql("insert into t values (1)").execute();
      Future<ChangeStream> opening = fork(durable("options=-cwal_sender_timeout%3D300")::open);
      eventually(
          () ->
              server
                  .query(
                      "select count(*) from pg_stat_activity where wait_event_type = 'Lock' and now() - backend_start > '1s'")
                  .equals("1"));
      assertThat(opening.isDone()).isFalse();
      opening.cancel(true);
      eventually(() -> sender().isEmpty());
    }
    assertThat(slots()).isEmpty();
  }

  @Test
  void aFailoverSlotIsRefusedBefore17() {
    assumeTrue(server.majorVersion() < 17);
    assertThat(failure("0A000", durable().failover()::open)).hasMessageContaining("17");
    assertThat(slots()).isEmpty();
  }

  @Test
  void aSlotCanBeMarkedForFailover() {
    assumeTrue(server.majorVersion() >= 17);
    insert(1);
    Received snapshot = transaction(open(durable().snapshot().failover()));
    assertThat(snapshot.ids()).containsExactly(1);
    snapshot.commit().acknowledge();
    eventually(
        () ->
            server
                .query(
                    "select failover from pg_replication_slots where slot_name = '%s'"
                        .formatted(slot))
                .equals("t"));
  }
}
