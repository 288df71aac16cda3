package io.pgwire.changes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.Pg;
import io.pgwire.PgPool;
import io.pgwire.Row;
import io.pgwire.fixtures.PgServer;
import io.pgwire.fixtures.Proxy;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

/** Streams that meet a standby, and a failover with the settings that the manual gives. */
class StandbyTest extends ChangesTestBase {
  private PgServer standby;

  private void startStandby() {
    useOwn(logical());
    standby = closing(server.standby());
  }

  @Test
  void aNewSlotOnAStandbyWaitsForAQuietPrimaryAndSaysForWhat() throws Exception {
    assumeTrue(server.majorVersion() >= 16);
    startStandby();
    List<String> log = captureLog();
    Changes changes =
        of(standby.url(database), "options=-cwal_sender_timeout%3D300").publication("p").slot(slot);
    // The primary also logs its transactions by itself now and then, which ends a wait early.
    while (log.stream().noneMatch(message -> message.contains("pg_log_standby_snapshot()"))) {
      Future<ChangeStream> opening = fork(changes::open);
      eventually(() -> opening.isDone() || !log.isEmpty());
      eventually(
          () -> !server.query("select pg_log_standby_snapshot()").isEmpty() && opening.isDone());
      opening.get().close();
      changes.dropSlot();
      log.removeIf(message -> message.contains("did not exist"));
    }
  }

  @Test
  void aFailoverStreamLeavesNoSlotOnAStandby() {
    assumeTrue(server.majorVersion() >= 17);
    startStandby();
    Changes changes = of(standby.url(database), "").publication("p").slot(slot).failover();
    assertThat(failure("57P03", changes::open)).hasMessageContaining("needs the primary");
    failure("57P03", changes.snapshot()::open);
    assertThat(standby.query("select count(*) from pg_replication_slots")).isEqualTo("0");
  }

  @Test
  void aDeadSynchronizedSlotIsLoggedWithTheServersCure() {
    assumeTrue(server.majorVersion() >= 17);
    useOwn(logical());
    ChangeStream stream = open(durable().failover());
    List<String> log = captureLog();
    server.execute("select pg_create_physical_replication_slot('dead', true)");
    server.set("synchronized_standby_slots", "dead");
    insert(1);
    awaitLogged(log, "synchronized_standby_slots");
    server.set("synchronized_standby_slots", "");
    assertThat(transaction(stream).ids()).containsExactly(1);
  }

  @Test
  void twoCompetingConsumersKeepTheirSinkRightThroughAFailover() throws Exception {
    assumeTrue(server.majorVersion() >= 17);
    startStandby();
    server.execute("select pg_create_physical_replication_slot('standby1', true)");
    server.set("synchronized_standby_slots", "standby1");
    standby.set("primary_conninfo", standby.query("show primary_conninfo") + " dbname=" + database);
    standby.set("primary_slot_name", "standby1");
    standby.set("hot_standby_feedback", "on");

    standby.set("sync_replication_slots", "on");
    eventually(
        () ->
            server
                .query("select active from pg_replication_slots where slot_name = 'standby1'")
                .equals("t"));
    db.script("insert into t select generate_series(1, 10), '0'");

    Proxy address = closing(Proxy.to(server));
    Sink sink = new Sink();
    Changes changes = through(address, "").requireTable("t").snapshot().failover().waitForSlot();
    List<Future<Object>> consumers =
        List.of(fork(() -> sink.follow(changes)), fork(() -> sink.follow(changes)));
    closing(() -> consumers.forEach(consumer -> consumer.cancel(true)));
    String ready =
        "select synced and not temporary and invalidation_reason is null from pg_replication_slots where slot_name = '%s'"
            .formatted(slot);
    eventually(
        () -> {
          db.script("update t set v = v::int + 1");
          db.script("select pg_log_standby_snapshot()");
          return standby.query(ready).equals("t");
        });
    for (int round = 0; round < 3; round++) {
      eventually(() -> !sender().isEmpty());
      db.script("update t set v = v::int + 1");
      server.execute(
          "select pg_terminate_backend(active_pid) from pg_replication_slots where slot_name = '%s'"
              .formatted(slot));
    }

    db.script("update t set v = v::int + 1");
    address.moveTo(standby);
    server.stop();
    int before = address.connections();
    eventually(() -> address.connections() > before + 3); // both find a standby at first
    standby.promote();
    PgPool promoted = closing(Pg.pool(standby.url(database)));
    promoted.script(
        "update t set v = v::int + 1; delete from t where id = 1; insert into t values (11, 'new')");
    Set<Item> expected = Set.copyOf(promoted.sql("table t").as(Item.class).list());
    eventually(() -> sink.items().equals(expected));
    assertThat(sink.snapshots).hasValue(1);
    assertThat(consumers).noneMatch(Future::isDone);
  }

  /** Keeps each row with its version, so that a late write of the other consumer does nothing. */
  private static final class Sink {
    private record Versioned(Lsn version, Optional<Item> item) {}

    private final Map<Integer, Versioned> rows = new ConcurrentHashMap<>();
    final AtomicInteger snapshots = new AtomicInteger();

    Set<Item> items() {
      return rows.values().stream().flatMap(row -> row.item.stream()).collect(Collectors.toSet());
    }

    Object follow(Changes changes) {
      while (true) {
        try (ChangeStream stream = changes.open()) {
          apply(stream);
        } catch (SlotLostException lost) {
          if (lost.needsRebuild()) {
            throw lost;
          }
        }
      }
    }

    private void apply(ChangeStream stream) {
      Lsn version = Lsn.ZERO;
      for (ChangeEvent event : stream) {
        switch (event) {
          case Begin begin -> {
            version = begin.position();
            snapshots.addAndGet(begin.isSnapshot() ? 1 : 0);
          }
          case Insert insert ->
              put(insert.row(), version, Optional.of(insert.row().as(Item.class)));
          case Update update ->
              put(update.row(), version, Optional.of(update.row().as(Item.class)));
          case Delete delete -> put(delete.key(), version, Optional.empty());
          case Commit commit -> commit.acknowledge();
          default -> {}
        }
      }
    }

    private void put(Row key, Lsn version, Optional<Item> item) {
      rows.merge(
          key.getInt("id"),
          new Versioned(version, item),
          (old, next) -> old.version.compareTo(version) > 0 ? old : next);
    }
  }
}
