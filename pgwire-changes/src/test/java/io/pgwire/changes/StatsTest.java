package io.pgwire.changes;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.fixtures.Proxy;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.Test;

class StatsTest extends ChangesTestBase {
  @Test
  void aBacklogShowsAtOnceAndEnds() {
    durable().open().close();
    insertKilobytes(20_000);
    Instant committed = Instant.now();
    ChangeStream stream = open(durable(IMPATIENT));
    assertThat(stream.stats().bytesBehind()).isGreaterThan(20_000_000);
    next(stream, Begin.class);
    Duration atLeast = Duration.between(committed, Instant.now()).minusMillis(50);
    assertThat(stream.stats().timeBehind()).isPositive().isGreaterThan(atLeast);

    // A keepalive may have moved the slot while the server was decoding, but none can now.
    long before = stream.stats().bytesBehind();
    db.script("insert into t select n, repeat('x', 1000) from generate_series(-10000, -1) n");
    eventually(() -> stream.stats().bytesBehind() > before + 10_000_000);
    skipTo(stream, Commit.class);
    skipTo(stream, Commit.class).acknowledge();
    eventually(
        () -> stream.stats().equals(new ChangeStats(30_004, 0, Duration.ZERO, 0, List.of())));
  }

  @Test
  void anOutageCountsAsTimeBehind() {
    Proxy proxy = closing(Proxy.to(server));
    ChangeStream stream = open(through(proxy, ""));
    proxy.refuse(true);
    proxy.cut();
    eventually(() -> stream.stats().timeBehind().toMillis() > 300);
    proxy.refuse(false);
    eventually(() -> stream.stats().timeBehind().isZero() && stream.isConnected());
    assertThat(stream.stats().reconnects()).isOne();
  }

  @Test
  void aSnapshotShowsItsProgressByTable() {
    insertKilobytes(20_000);
    db.script(
        "create table a as select 1; create table z as select 1; alter publication p add table a, z; analyze t");
    ChangeStream stream = open(durable().snapshot());
    eventually(
        () -> !stream.stats().snapshot().isEmpty() && stream.stats().snapshot().get(1).rows() > 0);
    List<ChangeStats.Table> tables = stream.stats().snapshot();
    assertThat(tables).map(ChangeStats.Table::table).containsExactly("a", "t", "z");
    assertThat(tables).map(ChangeStats.Table::done).containsExactly(true, false, false);
    assertThat(tables.get(1).rows()).isLessThan(20_000);
    transaction(stream);
    assertThat(stream.stats().snapshot().get(1))
        .isEqualTo(new ChangeStats.Table("public", "t", 20_000, 20_000, true));
  }
}
