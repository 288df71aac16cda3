package io.pgwire.bench.compare;

import static java.util.Objects.requireNonNull;

import io.pgwire.bench.compare.Fetch.Sale;
import io.pgwire.changes.ChangeEvent;
import io.pgwire.changes.ChangeStream;
import io.pgwire.changes.Changes;
import io.pgwire.changes.Commit;
import io.pgwire.fixtures.PgServer;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.UUID;
import org.postgresql.PGConnection;
import org.postgresql.replication.PGReplicationStream;

/**
 * Drains a slot's backlog of inserts, from connecting to the last commit. pgwire makes a record of
 * each row. pgjdbc only looks at the tag of each message, as it decodes nothing.
 */
final class Backlog implements Method {
  private static final int TRANSACTIONS = 1000;
  private static final int ROWS_EACH = 100;
  private static final int ROWS = TRANSACTIONS * ROWS_EACH;

  /** Fills the slot that each pass takes a copy of. */
  static void setUp(PgServer server) {
    server.execute("create schema " + Work.SCHEMA + ";" + Fetch.SET_UP);
    server.execute(
        "create table sale (like %s.sale); create publication backlog for table sale"
            .formatted(Work.SCHEMA));
    server.execute("create index on %s.sale (id)".formatted(Work.SCHEMA));
    server.execute("select pg_create_logical_replication_slot('backlog', 'pgoutput')");
    server.execute(
        """
        do $$ begin for n in 0..%s - 1 loop
          insert into sale select * from %s.sale where id >= n * %s and id < (n + 1) * %3$s order by id;
          commit;
        end loop; end $$"""
            .formatted(TRANSACTIONS, Work.SCHEMA, ROWS_EACH));
  }

  @Override
  public Sample measure(Trial trial) throws Exception {
    repeat(trial, trial.warmUp(), new Meter());
    Meter meter = new Meter();
    meter.start();
    repeat(trial, trial.time(), meter);
    meter.stop();
    return meter.sample(ROWS).without(Figure.P50).without(Figure.P99);
  }

  private static void repeat(Trial trial, Duration time, Meter meter) throws SQLException {
    long end = System.nanoTime() + time.toNanos();
    try (Connection admin = JdbcClient.connect(trial.url());
        Statement sql = admin.createStatement()) {
      do {
        String slot = "pass_" + UUID.randomUUID().toString().replace("-", "");
        sql.execute(
            "select pg_drop_replication_slot(slot_name) from pg_replication_slots where slot_name <> 'backlog' and not active");
        sql.execute("select pg_copy_logical_replication_slot('backlog', '" + slot + "')");
        long start = System.nanoTime();
        int rows =
            trial.contender() == Contender.PGWIRE
                ? pgwire(trial.url(), slot)
                : pgjdbc(trial.url(), slot);
        meter.record(0, System.nanoTime() - start);
        if (rows != ROWS) {
          throw new IllegalStateException(rows + " rows came instead of " + ROWS);
        }
      } while (System.nanoTime() - end < 0);
    }
  }

  private static int pgwire(String url, String slot) {
    int rows = 0;
    try (ChangeStream changes = Changes.of(url).publication("backlog").slot(slot).open()) {
      for (ChangeEvent event : changes) {
        if (event instanceof io.pgwire.changes.Insert insert) {
          Sale sale = insert.row().as(Sale.class);
          if (sale.id() != rows || (rows % 1000 == 0 && !Fetch.isSale(rows, sale))) {
            throw new IllegalStateException("wrong for " + rows + ": " + sale);
          }
          rows++;
        } else if (event instanceof Commit commit) {
          commit.acknowledge();
          if (rows >= ROWS) {
            break;
          }
        }
      }
    }
    return rows;
  }

  private static int pgjdbc(String url, String slot) throws SQLException {
    int rows = 0;
    String replication = "replication=database&assumeMinServerVersion=12&preferQueryMode=simple";
    try (Connection db = JdbcClient.connect(Client.with(url, replication));
        PGReplicationStream stream =
            db.unwrap(PGConnection.class)
                .getReplicationAPI()
                .replicationStream()
                .logical()
                .withSlotName(slot)
                .withSlotOption("proto_version", 1)
                .withSlotOption("publication_names", "backlog")
                .start()) {
      while (true) {
        byte tag = requireNonNull(stream.read()).get();
        if (tag == 'I') {
          rows++;
        } else if (tag == 'C') {
          stream.setFlushedLSN(stream.getLastReceiveLSN());
          if (rows >= ROWS) {
            return rows;
          }
        }
      }
    }
  }
}
