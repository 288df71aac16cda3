package io.pgwire.changes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.PgConfig;
import io.pgwire.PgException;
import io.pgwire.fixtures.Proxy;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SnapshotTest extends ChangesTestBase {
  @Test
  void existingRowsComeOnceAsOneTransaction() {
    insert(1);
    insert(2);
    try (ChangeStream stream = durable().snapshot().open()) {
      insert(3);
      Received snapshot = transaction(stream);
      assertThat(snapshot.begin().isSnapshot()).isTrue();
      assertThat(snapshot.ids()).containsExactly(1, 2);
      assertThat(slots()).doesNotContain(slot);
      snapshot.commit().acknowledge();
      assertThat(slots()).contains(slot);
    }
    ChangeStream again = open(durable().snapshot());
    assertThat(transaction(again).ids()).containsExactly(3);
    eventually(() -> slots().equals(List.of(slot)));
  }

  @Test
  void aSnapshotThatWasNotAcknowledgedStartsAgain() {
    insertKilobytes(20_000);
    for (Class<? extends ChangeEvent> reached : List.of(Insert.class, Commit.class)) {
      try (ChangeStream stream = durable().snapshot().open()) {
        assertThat(next(stream, Begin.class).isSnapshot()).isTrue();
        skipTo(stream, reached);
      }
      eventually(() -> slots().isEmpty());
    }
    assertThat(transaction(open(durable().snapshot())).ids()).hasSize(20_000);
  }

  @Test
  void aLaterAcknowledgementCoversTheSnapshot() {
    ChangeStream stream = open(durable().snapshot());
    transaction(stream);
    after("insert into t values (1)", stream).commit().acknowledge();
    assertThat(after("insert into t values (2)", stream).ids()).containsExactly(2);
    eventually(() -> slots().equals(List.of(slot)) && !sender().isEmpty());
    assertNothingMore(stream);
    stream.close();
    assertThat(transaction(open(durable().snapshot())).ids()).containsExactly(2);
  }

  @Test
  void aLaterAcknowledgementSurvivesACloseAtOnce() {
    try (ChangeStream stream = durable().snapshot().open()) {
      transaction(stream);
      after("insert into t values (1)", stream).commit().acknowledge();
    }
    assertNothingMore(open(durable().snapshot()));
  }

  @Test
  void aLostConnectionRewindsTheSnapshot() {
    insertKilobytes(20_000);
    ChangeStream stream = open(durable().snapshot());
    skipTo(stream, Insert.class);
    killSender();
    db.script("delete from t where id > 1");
    skipTo(stream, Rewind.class);
    Received again = transaction(stream);
    assertThat(again.begin().isSnapshot()).isTrue();
    assertThat(again.ids()).startsWith(1);
  }

  @Test
  void aSnapshotThatIsLostBeforeItsAcknowledgementIsFollowedByAGapAndAnother() {
    insert(1);
    ChangeStream stream = open(durable().snapshot());
    Commit lost = transaction(stream).commit();
    killSender();
    eventually(() -> slots().isEmpty());
    insert(2);
    lost.acknowledge();
    next(stream, ChangeGap.class);
    Received again = transaction(stream);
    assertThat(again.ids()).containsExactly(1, 2);
    lost.acknowledge();
    assertThat(slots()).doesNotContain(slot);
    again.commit().acknowledge();
    assertNothingMore(stream);
  }

  @Test
  void aSinkThatStoresPositionsGetsTheSnapshotUntilItHasStoredIt() {
    Lsn stored = Lsn.ZERO;
    for (int run = 1; run <= 2; run++) {
      insert(run);
      try (ChangeStream stream = durable().snapshot().after(Lsn.ZERO).open()) {
        Received snapshot = transaction(stream);
        assertThat(snapshot.ids()).hasSize(run);
        stored = snapshot.commit().position();
      }
    }
    assertNothingMore(open(durable().snapshot().after(stored)));
  }

  @Test
  void theSnapshotHasTheColumnsAndRowsOfTheStream() {
    db.script(
        "alter table t add twice int generated always as (2 * id) stored, add gone int, add secret text; alter table t drop gone;"
            + " create table heir () inherits (t); alter publication p add table heir");
    Changes changes = temporary();
    if (server.majorVersion() >= 15) {
      db.script(
          "alter publication p set table only t (id, v) where (id < 3), heir; create publication q for table only t (id, v) where (id > 4)");
      changes = changes.publication("q");
    }
    assertSnapshotIsLikeStream(
        changes,
        "insert into heir (id) values (7); insert into t (id, v) select n, 'v' from generate_series(1, 6) n",
        server.majorVersion() >= 15 ? 5 : 7);
  }

  @Test
  void publishedGeneratedColumnsAreInTheSnapshot() {
    assumeTrue(server.majorVersion() >= 18);
    db.script(
        "alter table t add a int generated always as (2 * id) stored, add b int generated always as (3 * id) virtual;"
            + " alter publication p set (publish_generated_columns = stored)");
    assertSnapshotIsLikeStream(temporary(), "insert into t values (1)", 1);
  }

  @Test
  void partitionsHaveTheNamesThatTheStreamGivesThem() {
    assumeTrue(server.majorVersion() >= 13);
    db.script(
        """
        create table whole (id int) partition by range (id);
        create table low partition of whole for values from (0) to (5);
        create table more partition of whole for values from (5) to (9) partition by range (id);
        create table most partition of more default;
        alter publication p add table whole;
        create publication roots for table whole with (publish_via_partition_root = true)""");
    assertThat(failure("55000", temporary().requireTable("whole")::open))
        .hasMessageContaining("publish_via_partition_root");
    assertSnapshotIsLikeStream(
        temporary().requireTable("low"), "insert into whole values (1), (6)", 2);
    db.script("truncate whole");
    assertSnapshotIsLikeStream(
        temporary().publication("roots").requireTable("whole"),
        "insert into whole values (1), (6)",
        2);
  }

  private void assertSnapshotIsLikeStream(Changes changes, String inserts, int rows) {
    Received streamed = after(inserts, open(changes));
    assertThat(transaction(open(changes.snapshot())).texts())
        .hasSize(rows)
        .isEqualTo(streamed.texts());
  }

  @Test
  void rowSecurityFailsTheSnapshotInsteadOfHidingRows() {
    db.script(
        "create role %1$s login replication; grant select on t to %1$s; insert into t values (1)"
            .formatted(database));
    Changes changes = durable("user=" + database).snapshot();
    try (ChangeStream stream = changes.open()) {
      assertThat(transaction(stream).ids()).containsExactly(1);
    }
    db.script("alter table t enable row level security");
    assertThat(failure("42501", changes::open)).hasMessageContaining("row-level security");
    eventually(() -> slots().isEmpty());
  }

  @Test
  void aTableThatIsRewrittenAsTheSnapshotBeginsDoesNotLookEmpty() throws Exception {
    insert(1);
    StreamSpec spec = StreamSpec.of(PgConfig.parse(server.url(database))).withPublication("p");
    try (ServerConnection connection = new Server(spec).connectForReplication()) {
      connection.query("begin read only isolation level repeatable read");
      long position = new Slots(connection).createTemporary(Slots.temporaryName(), true);
      db.script("alter table t alter id type bigint");

      PgException failure = failure("40001", () -> new Snapshot(connection, spec, position));
      assertThat(Errors.isContention(failure)).isTrue();
    }
  }

  @Test
  void theRolesTimeoutsDoNotEndASlowSnapshot() {
    insertKilobytes(20_000);
    ChangeStream stream = open(durable("options=-cstatement_timeout%3D200").snapshot());
    String running =
        "select clock_timestamp() - query_start > '400ms' from pg_stat_activity where pid = "
            + sender();
    eventually(() -> server.query(running).equals("t"));
    assertThat(transaction(stream).ids()).hasSize(20_000);
  }

  @Test
  void aSnapshotHasOneConsumerAtATime() {
    ChangeStream first = open(durable().snapshot());
    assertThat(failure("55006", durable("connect_timeout=500ms").snapshot()::open))
        .hasMessageContaining("another consumer");
    first.close();
    assertThat(next(open(durable().snapshot()), Begin.class).isSnapshot()).isTrue();
  }

  @ParameterizedTest(name = "acknowledged late: {0}")
  @ValueSource(booleans = {false, true})
  void aSnapshotSurvivesWhenNoFurtherConnectionCanBeHad(boolean late) {
    Proxy proxy = closing(Proxy.to(server));
    ChangeStream stream = open(through(proxy, IMPATIENT).snapshot());
    Commit snapshot = transaction(stream).commit();
    if (late) {
      assertNothingMore(stream);
    }
    proxy.refuse(true);
    snapshot.acknowledge();
    assertNothingMore(stream);
    proxy.refuse(false);
    eventually(() -> slots().equals(List.of(slot)));
    assertNothingMore(stream);
  }

  @Test
  void aLateAcknowledgementDoesNotFinishAnotherConsumersSnapshot() {
    ChangeStream first = open(durable().snapshot());
    Commit lost = transaction(first).commit();
    killSender();
    ChangeStream second = open(durable().snapshot());
    lost.acknowledge();
    assertThat(slots()).doesNotContain(slot);
    transaction(second).commit().acknowledge();
    assertThat(slots()).contains(slot);
  }
}
