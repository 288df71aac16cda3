package io.pgwire.examples;

import io.pgwire.PgConfig;
import io.pgwire.PgPool;
import io.pgwire.Transaction;
import io.pgwire.changes.Begin;
import io.pgwire.changes.ChangeEvent;
import io.pgwire.changes.ChangeStream;
import io.pgwire.changes.Changes;
import io.pgwire.changes.Commit;
import io.pgwire.changes.Delete;
import io.pgwire.changes.Insert;
import io.pgwire.changes.Lsn;
import io.pgwire.changes.Rewind;
import io.pgwire.changes.Truncate;
import io.pgwire.changes.Update;
import java.math.BigDecimal;
import java.util.Iterator;

/**
 * Keeps a copy of a table in another database, and applies each change exactly once: the position
 * of a commit is stored in the same transaction as its rows.
 */
public final class OrderArchive implements AutoCloseable {
  /** A row of both tables. */
  public record Order(long id, String customer, BigDecimal total) {}

  private final PgPool archive;
  private final ChangeStream changes;
  private Lsn stored;

  /** Resumes where the archive is, or starts with a snapshot if it is new. */
  public OrderArchive(PgConfig shop, PgPool archive) {
    this.archive = archive;
    this.stored = archive.sql("select position from progress").as(Lsn.class).one();
    this.changes =
        Changes.of(shop)
            .publication("archive")
            .requireTable("orders")
            .slot("archive")
            .snapshot()
            .after(stored)
            .open();
  }

  /** Creates the tables and the publication. Run it once, as a migration. */
  public static void install(PgPool shop, PgPool archive) {
    String orders =
        "create table orders (id bigint primary key, customer text not null, total numeric not null);";
    // With the identity FULL, an update sends even a large value that it has not changed.
    shop.script(
        orders
            + "alter table orders replica identity full; create publication archive for table orders");
    archive.script(orders + "create table progress as select 0::bigint as position");
  }

  /**
   * Copies changes until this is closed. If it throws, close it; a new instance goes on from the
   * last stored commit.
   */
  public void run() {
    Iterator<ChangeEvent> events = changes.iterator();
    while (events.hasNext()) {
      if (events.next() instanceof Begin begin) {
        copy(begin, events);
      }
    }
  }

  /** Leaving without a commit rolls the rows back, and the stream repeats them. */
  private void copy(Begin begin, Iterator<ChangeEvent> events) {
    try (Transaction tx = archive.begin()) {
      if (begin.isSnapshot()) {
        tx.sql("delete from orders").execute();
      }
      while (events.hasNext()) {
        switch (events.next()) {
          case Insert insert ->
              tx.sql(
                      "insert into orders values (:id, :customer, :total)",
                      insert.row().as(Order.class))
                  .execute();
          case Update update -> {
            Order order = update.row().as(Order.class);
            tx.sql(
                    "update orders set id = $1, customer = $2, total = $3 where id = $4",
                    order.id(),
                    order.customer(),
                    order.total(),
                    update.key().getLong("id"))
                .execute();
          }
          case Delete delete ->
              tx.sql("delete from orders where id = $1", delete.key().getLong("id")).execute();
          case Truncate truncate -> tx.sql("delete from orders").execute();
          case Commit commit -> {
            store(commit.position(), tx);
            commit.acknowledge();
            return;
          }
          case Rewind rewind -> {
            return;
          }
          default -> {} // messages, which are for others
        }
      }
    }
  }

  /** Refuses if another instance has got ahead, as one may during a deployment. */
  private void store(Lsn position, Transaction tx) {
    if (tx.sql("update progress set position = $1 where position = $2", position, stored).execute()
        != 1) {
      throw new IllegalStateException("another instance has written to the archive; start again");
    }
    tx.commit();
    stored = position;
  }

  @Override
  public void close() {
    changes.close();
  }
}
