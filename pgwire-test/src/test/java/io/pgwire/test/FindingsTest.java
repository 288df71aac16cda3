package io.pgwire.test;

import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.pgwire.PgPool;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

class FindingsTest {
  @RegisterExtension static final TestDatabase DATABASE = Shop.DATABASE;

  @TempDir Path folder;

  private void assertFinds(PgPool db, String members) throws IOException {
    Shop shop = Shop.compile(folder, members);
    shop.assertAsCommented(shop.findings(db));
  }

  @Test
  void sqlThatTheServerOrPgwireRefuses(PgPool db) throws IOException {
    assertFinds(
        db,
        """
        void a(Object any, Object[] all) {
          db.sql("selec 1").execute(); // syntax error
          db.sql("select * from order_s").list(); // relation "order_s" does not exist
          db.sql("select nope from orders where id = $1", any).list(); // column "nope" does not exist
          db.sql("select nope from orders where id = $1", all).list(); // column "nope" does not exist
          db.sql("select nope($1)", any).list(); // function nope(unknown) does not exist
          db.sql("select 1; select 2").execute(); // script()
          db.sql("select * from orders where id = ?", 1).list(); // not ?
          db.sql("begin").execute(); // begin()
          pool.sql("set work_mem = 64").execute(); // changes the session
          pool.sql("select pg_advisory_lock($1)", 1L).execute(); // changes the session
          pool.sql("select set_config('app.tenant', 'a', $1)", true).execute();
          db.sql("update orders set quantity = 2").one(); // RETURNING
          db.batch("insert into nope values ($1)", List.of()); // relation "nope"
          db.sql("select 1").execute();
        }
        """);
  }

  @Test
  void argumentsThatCannotFit(PgPool db) throws IOException {
    assertFinds(
        db,
        """
        static final class Money {}
        record Line(String note, UUID quantity) {}
        List<UUID> tokens() { return null; }
        void a(long id, Order order, List<Long> ids, LocalDateTime local, Money money, List<Line> lines, List<Long> scalars) {
          db.sql("select * from orders where id = $1").list(); // has 1 parameter, but got 0
          db.sql("select * from orders where id = $1", id, 2).list(); // but got 2
          db.sql("select * from orders where id = :key", order).list(); // no single component fits :key
          db.sql("select * from orders where id = :id", Map.of("key", id)).list(); // no key for :id
          db.sql("select * from orders where id = :id", id).list(); // takes one record or Map
          db.sql("select * from orders where id = :id", money).list(); // com.shop.Orders$Money
          db.sql("select * from orders where token = $1", id).list(); // (uuid) cannot take this Long
          db.sql("select * from orders where token = :id", order).list(); // :id (uuid)
          db.sql("select * from orders where token = $1", new OrderId(id)).list(); // (uuid)
          db.sql("select * from orders where id in ($1)", ids).list(); // = any($1)
          db.sql("select * from orders where id = any($1)", tokens()).list(); // cannot take this List
          db.sql("select * from orders where id = any($1)", id).list(); // cannot take this Long
          db.sql("update orders set placed = $1", local).execute(); // an Instant
          db.sql("update orders set placed = $1", new Date()).execute(); // java.util.Date
          db.sql("update orders set total = $1", money).execute(); // com.shop.Orders$Money
          db.sql("update orders set state = $1, due = $2", "any", true).execute(); // $2 (date)
          db.sql("update orders set doc = $1", order).execute(); // PgJson
          db.batch("insert into orders (note, quantity) values (:note, :quantity)", lines); // :quantity (int4)
          db.batch("insert into orders (note) values ($1)", lines); // but got 2
          db.batch("insert into orders (id) values ($1)", scalars); // wrap a lone value
          db.batch("insert into orders (id, due) values ($1, $2)", List.of(List.of(1, 2))); // $2 (date)
          List<Order> local2 = new ArrayList<>();
          db.batch("insert into orders (id) values (:key)", local2); // :key
        }
        """);
  }

  @Test
  void classesThatTheRowsCannotFit(PgPool db) throws IOException {
    assertFinds(
        db,
        """
        record Wrong(long id, Instant note) {}
        Query<Order> returned() { return db.sql("select id from orders").as(Order.class); } // no column fits Order.note
        void a(Pipeline pipeline) {
          db.sql("select id, note from orders") // for Wrong.note
              .timeout(Duration.ofSeconds(1))
              .as(Wrong.class)
              .map(Wrong::id)
              .async()
              .list();
          db.sql("select id, note from orders").as(String.class).one(); // exactly one column
          db.sql("select token from orders").as(long.class).stream(); // cannot be read as long
          db.sql("delete from orders").as(Order.class).list(); // no columns
          pipeline.add(db.sql("select id from orders").as(Order.class)); // Order.note
          db.sql("select id from orders").as(Order.class).execute();
          db.sql("select id, note from orders").as(Wrong.class).as(Order.class).optional();
        }
        """);
  }

  @Test
  void aQueryThatIsNeverRun(PgPool db) throws IOException {
    assertFinds(
        db,
        """
        Query<Row> kept;
        void a(List<Query<Row>> later) {
          db.sql("delete from orders"); // never run
          Query<Long> local = db.sql("select id from orders").as(Long.class); // never run
          db.sql("delete from orders").async(); // never run
          pool.runInTransaction(tx -> tx.sql("delete from orders")); // never run
          pool.transaction(tx -> tx.sql("delete from orders")); // never run
          kept = db.sql("delete from orders");
          later.add(db.sql("delete from orders"));
          Runnable reference = db.sql("delete from orders")::execute;
          Supplier<Query<Row>> supplier = () -> db.sql("delete from orders");
          Query<Row> captured = db.sql("delete from orders");
          Runnable lambda = () -> captured.execute();
        }
        """);
  }

  @Test
  void throughLocalsBranchesLambdasAndNestedClasses(PgPool db) throws IOException {
    assertFinds(
        db,
        """
        static final String COLUMNS = "id, nope";
        class OfTest { @org.junit.jupiter.api.Test void isLeftOut() { db.sql("select nope").execute(); } }
        class Inner { long n = db.sql("select " + COLUMNS + " from orders").execute(); } // "nope"
        void a(boolean newest, int kind, List<Order> orders) {
          String sql = newest ? "select id from orders order by placed" : "select id from orders order by plcaed";
          db.sql(sql).list(); // "plcaed"
          String chosen = switch (kind) { case 1 -> "table orders"; case 2 -> "table odrers"; default -> throw new Error(); };
          pool.transaction(tx -> { Supplier<?> deep = () -> tx.sql(chosen).list(); return deep.get(); }); // "odrers"
          pool.runInTransaction(tx -> tx.batch("delete from orders where id = :key", orders)); // :key
          Query<Row> query = newest
              ? db.sql("select id, note from orders")
              : db.sql("select id from orders"); // Order.note
          query.as(Order.class).list();
          try { kind++; } finally { db.sql("select nope").execute(); } // "nope"
        }
        void search(boolean byNote, boolean byState) {
          String sql = "select id from orders where true";
          if (byNote) sql += " and note is null";
          if (byState) sql += " and stat is null";
          db.sql(sql).list(); // "stat"
        }
        """);
  }

  @Test
  void theMessageHasEachFindingOnceAndNoOtherPlace(PgPool db) throws IOException {
    Shop shop =
        Shop.compile(
            folder,
            """
        void a(String any, boolean x, boolean y) {
          db.sql(any).execute();
          db.sql("select quantity from orders").as(int.class).list();
          try { db.sql("select nope" + (x ? ", 1" : "") + (y ? ", 2" : "")).execute(); } finally { db.sql("table nope").execute(); }
        }
        """);
    String usual = catchThrowable(db.sql("table nope")::execute).getMessage();

    assertThatThrownBy(() -> shop.verify(SqlCheck.of(db)))
        .isExactlyInstanceOf(AssertionError.class)
        .hasMessageContaining("2 findings")
        .hasMessageContaining("Orders.java:4: " + usual)
        .message()
        .doesNotContainPattern("java:[^4]");
  }
}
