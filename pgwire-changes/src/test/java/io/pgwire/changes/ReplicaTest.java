package io.pgwire.changes;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.PgException;
import io.pgwire.Row;
import io.pgwire.fixtures.Proxy;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Builds a replica from events under random writers, migrations and faults. {@code -Dpgwire.rounds}
 * sets the number of faults.
 */
class ReplicaTest extends ChangesTestBase {
  private static final int FAULTS = Integer.getInteger("pgwire.rounds", 12);

  private final AtomicBoolean writing = new AtomicBoolean(true);
  private final AtomicInteger commits = new AtomicInteger();
  private volatile ChangeStream current;
  private volatile boolean consuming = true;

  /** What the sink has stored. A transaction replaces it whole. */
  private volatile Map<Integer, Map<String, String>> replica = Map.of();

  private Lsn stored = Lsn.ZERO;

  @ParameterizedTest(name = "stores positions: {0}")
  @ValueSource(booleans = {false, true})
  @Timeout(600)
  void aReplicaEqualsTheTable(boolean storesPositions) throws Exception {
    useOwn(logical());
    db.script(
        "alter table t alter v set storage external, add n int default 0; insert into t select n, repeat('x', 3000) from generate_series(1, 100) n");
    Proxy proxy = closing(Proxy.to(server));
    List<FutureTask<Boolean>> writers =
        IntStream.range(0, 3).mapToObj(seed -> fork(() -> write(new Random(seed)))).toList();
    Future<Boolean> consumer = fork(() -> consume(through(proxy, "").snapshot(), storesPositions));

    Random random = new Random(storesPositions ? 1 : 2);
    for (int fault = 0; fault < FAULTS; fault++) {
      int goal = commits.get() + random.nextInt(60);
      eventually(() -> commits.get() >= goal && current != null);
      switch (fault % 6) {
        case 0, 3 -> proxy.cut();
        case 1, 4 -> current.close();
        case 2 ->
            server.execute("select pg_terminate_backend(active_pid) from pg_replication_slots");
        default -> server.restart();
      }
    }
    writing.set(false);
    for (Future<Boolean> writer : writers) {
      writer.get();
    }

    db.script("insert into t (id) values (-1)");
    eventually(() -> consumer.isDone() || replica.containsKey(-1));
    consuming = false;
    current.close();
    consumer.get();
    Map<Integer, Map<String, String>> table = new HashMap<>();
    db.sql("select id, v, n from t")
        .list()
        .forEach(row -> table.put(row.getInt("id"), merged(Map.of(), row, Set.of())));
    assertThat(replica).isEqualTo(table);
  }

  private boolean write(Random random) {
    while (writing.get()) {
      int id = random.nextInt(200);
      String sql =
          switch (random.nextInt(40)) {
            case 0 -> "alter table t add if not exists extra int default 1";
            case 1 -> "alter table t drop if exists extra";
            case 2 -> "alter table t alter n type " + (random.nextBoolean() ? "int" : "bigint");
            case 3 ->
                "alter table t replica identity " + (random.nextBoolean() ? "full" : "default");
            case 4 -> id < 20 ? "truncate t" : "update t set n = n + 1";
            case 5, 6, 7 -> "update t set id = %s where id = %s".formatted(random.nextInt(200), id);
            case 8, 9, 10, 11 -> "delete from t where id = " + id;
            case 12, 13, 14, 15, 16, 17 -> "update t set n = n + 1 where id % 20 = " + id % 20;
            default ->
                "insert into t (id, v) values (%s, repeat('%s', %s)) on conflict (id) do update set v = excluded.v"
                    .formatted(id, random.nextInt(10), random.nextInt(5000));
          };
      try {
        db.script(sql);
        commits.incrementAndGet();
      } catch (PgException failure) {
        assertThat(failure.sqlState()).as(failure.getMessage()).matches("23505|40P01|57P0.|08...");
      }
    }
    return true;
  }

  private boolean consume(Changes changes, boolean storesPositions) {
    Random random = new Random(3);
    while (consuming) {
      try (ChangeStream stream = (storesPositions ? changes.after(stored) : changes).open()) {
        current = stream;
        Map<Integer, Map<String, String>> rows = new HashMap<>();
        for (ChangeEvent event : stream) {
          switch (event) {
            case Begin begin -> rows = new HashMap<>(begin.isSnapshot() ? Map.of() : replica);
            case Commit commit -> {
              // Delivery is at least once, unless the sink says where it is.
              boolean repeated = commit.position().compareTo(stored) <= 0;
              assertThat(repeated && storesPositions).isFalse();
              if (!repeated) {
                replica = rows;
                stored = commit.position();
              }
              if (random.nextInt(3) > 0) {
                commit.acknowledge();
              }
            }
            default -> apply(event, rows);
          }
        }
      } catch (PgException failure) {
        assertThat(failure.sqlState()).as(failure.getMessage()).matches("57P0.|08..."); // from open
      }
    }
    return true;
  }

  private static void apply(ChangeEvent event, Map<Integer, Map<String, String>> rows) {
    switch (event) {
      case Insert insert ->
          rows.put(insert.row().getInt("id"), merged(Map.of(), insert.row(), Set.of()));
      case Update update -> {
        Map<String, String> old = rows.remove(update.key().getInt("id"));
        rows.put(
            update.row().getInt("id"),
            merged(old == null ? Map.of() : old, update.row(), update.unsentColumns()));
      }
      case Delete delete -> rows.remove(delete.key().getInt("id"));
      case Truncate truncate -> rows.clear();
      default -> {}
    }
  }

  private static Map<String, String> merged(Map<String, String> old, Row row, Set<String> unsent) {
    Map<String, String> values = new HashMap<>();
    for (String column : List.of("v", "n")) {
      values.put(column, unsent.contains(column) ? old.get(column) : row.getString(column));
    }
    return values;
  }
}
