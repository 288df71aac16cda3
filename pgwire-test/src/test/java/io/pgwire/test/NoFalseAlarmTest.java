package io.pgwire.test;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.Pg;
import io.pgwire.PgCodec;
import io.pgwire.PgConfig;
import io.pgwire.PgJson;
import io.pgwire.PgPool;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** Is public so that the compiled classes can name its nested ones. */
public class NoFalseAlarmTest {
  @RegisterExtension static final TestDatabase DATABASE = Shop.DATABASE;

  @TempDir Path folder;

  private void assertUnchecked(PgPool db, String members) throws IOException {
    Shop shop = Shop.compile(folder, members);
    shop.assertAsCommented(Shop.byLine(shop.verify(SqlCheck.of(db)).unchecked()));
  }

  @Test
  void rightCallsAreWhollyChecked(PgPool db) throws IOException {
    assertUnchecked(
        db,
        """
        record Address(String city, int zip) {}
        record Filter(Long id, List<Long> ids, Optional<String> note, State state) {}
        void a(long id, double d, String[] tags, Set<UUID> tokens, Filter filter, Address address, Range<LocalDate> days, List<Order> orders) {
          db.sql("select * from orders where id = $1 and quantity = $1", id).as(Order.class).list();
          db.sql("update orders set quantity = $1, total = $2, note = $3", d, BigDecimal.TEN, null).execute();
          db.sql("update orders set tags = $1", tags).execute();
          db.sql("update orders set note = $1", null).execute();
          db.sql("update orders set state = $1, due = $2, ship_to = $3", State.paid, "2020-01-01", address).execute();
          db.sql("select from orders where token = any($1) and id = any($2) and $3::daterange @> due", tokens, new long[] {id}, days).list();
          db.sql("select from orders where (:id is null or id = :id) and id = any(:ids) and note = :note and state = :state", filter).list();
          db.sql("select $1 + $2", id, 2).as(Long.class).one();
          db.sql("select from orders where id = $1", id > 0 ? new OrderId(id) : null).list();
          db.sql("select 1", filter).execute();
          db.sql("select doc ? 'key' from orders").as(Boolean.class).list();
          db.batch("insert into orders (id, note) values ($1, $2)", orders);
          db.batch("insert into orders (id, note) values ($1, $2)", List.<Object[]>of(new Object[] {1, "a"}));
        }
        """);
  }

  @Test
  void whatCannotBeKnownIsListed(PgPool db) throws IOException {
    assertUnchecked(
        db,
        """
        record Email(String text) { Email { if (!text.contains("@")) throw new IllegalArgumentException(); } }
        <T> void a(String given, Object any, Number n, Object[] all, Map<String, ?> map, List<?> rows, Class<T> type, Query<Row> other, Email email) {
          db.sql(given).execute(); // built at run time
          db.sql("select * from " + given).list(); // built at run time
          db.sql("select * from %s".formatted("orders")).list(); // built at run time
          db.sql("select from orders where id = $1", any).list(); // argument for $1
          db.sql("select $1 + $2", n, n).list(); // not known
          db.sql("select from orders where note = $1", email).list(); // argument for $1
          db.sql("select from orders where id = $1", all).list(); // at run time
          db.sql("select from orders where id = :id", map).list(); // at run time
          db.sql("select from orders where id = any($1)", rows).list(); // argument for $1
          db.batch("delete from orders where id = $1", rows); // its rows
          db.sql("select id from orders").as(type).list(); // rows are read as
          other.as(Order.class).list(); // made elsewhere
          db.sql("select x as id, 'a' as note from unnest($1) x", rows).as(Order.class).list(); // argument for $1
          db.sql("select now() - :age", map).as(Instant.class).one(); // at run time
          db.sql("fetch all from c").as(Order.class).list(); // cursor
          db.sql("truncate nope").execute(); // only the syntax
          ToLongBiFunction<String, Iterable<?>> batch = db::batch; // method reference
          Object[] filled = {true};
          Arrays.fill(filled, 1);
          db.sql("select from orders where id = $1", filled).list(); // at run time
        }
        void loop(int n) {
          String sql = "select 1";
          List<?> nested = List.of();
          for (int i = 0; i < n; i++) { sql += ", 1"; nested = List.of(nested, nested); }
          db.sql(sql, nested).list(); // too many combinations
        }
        """);
  }

  @Test
  void soIsWhatTheApplicationCreatesForItself(PgPool db) throws IOException {
    assertUnchecked(
        db,
        """
        class Setup { void a() { db.script("CREATE TEMPORARY TABLE IF NOT EXISTS staging (id int); create temp table orders (own int)"); } }
        void a() {
          db.sql("insert into staging values ($1)", 1).execute(); // staging is temporary
          db.sql("select own from orders").list(); // orders is temporary
          db.script("create table scratch ()");
          db.sql("table scratch").list(); // created at run time
        }
        class Widening { void a() { db.script("alter table lines add column if not exists z int"); db.sql("select z from pg_class").list(); } } // created at run time
        class Tenants { void a() { db.script("set local search_path = acme"); db.sql("table invoices").list(); } } // search_path
        """);
  }

  @Test
  void branchesThatGoTogetherAreNotHeldAgainstEachOther(PgPool db) throws IOException {
    assertUnchecked(
        db,
        """
        void both(boolean byId, long id) {
          String sql; Object[] arguments;
          if (byId) { sql = "select from orders where id = $1"; arguments = new Object[] {id}; } else { sql = "select from orders"; arguments = new Object[0]; }
          db.sql(sql, arguments).list(); // branches
        }
        void twice(boolean byId, long id) {
          String sql = "select from orders";
          if (byId) sql += " where id = $1";
          if (byId) db.sql(sql, id).list(); // branches
          else db.sql(sql).list(); // branches
        }
        void joined(boolean join) {
          db.sql("select " + (join ? "b.id" : "1") + " from orders a" + (join ? ", orders b" : "")).list(); // branches
        }
        void either(boolean byToken, UUID token, long id) {
          Object key = byToken ? token : (Object) id;
          db.sql(byToken ? "select from orders where token = $1" : "select from orders where id = $1", key).list(); // not known
        }
        void initialised(int kind) {
          String sql = "";
          switch (kind) { case 1 -> sql = "select $1::int"; case 2 -> sql = "select $1::int8"; }
          db.sql(sql, kind).list();
        }
        void chosen(State state, boolean sorted) {
          String column = "";
          switch (state) { case open -> column = "id"; case paid -> column = "note"; }
          db.sql("select id from orders order by " + column).list(); // branches
          String order = sorted ? "id" : "none";
          if (!order.equals("none")) db.sql("select id from orders order by " + order).list(); // branches
        }
        Query<Row> sql(String fragment, Object... arguments) { return null; }
        void ownHelper() { sql("where true").list(); }
        """);
  }

  public static final class Point {}

  public static final class Document {}

  private record PointCodec(String typeName, Class<Point> javaType) implements PgCodec<Point> {
    @Override
    public Point decode(String text) {
      return new Point();
    }

    @Override
    public String encode(Point point) {
      return "(0,0)";
    }
  }

  @Test
  void thePoolsCodecsAndJsonHookCount(PgConfig config, PgPool plain) throws IOException {
    Shop shop =
        Shop.compile(
            folder,
            """
        void a(io.pgwire.test.NoFalseAlarmTest.Point point, io.pgwire.test.NoFalseAlarmTest.Document document, List<Order> orders) {
          db.sql("update orders set home = $1 returning home", point).as(io.pgwire.test.NoFalseAlarmTest.Point.class).one(); // Point
          db.sql("update orders set doc = $1", document).execute(); // PgJson
          db.sql("update orders set doc = $1 returning doc", orders).as(Order.class).one(); // doc
        }
        """);
    PgJson json =
        new PgJson() {
          @Override
          public String encode(Object value) {
            throw new AssertionError("nothing is run");
          }

          @Override
          public Object decode(String text, java.lang.reflect.Type type) {
            throw new AssertionError("nothing is run");
          }
        };

    shop.assertAsCommented(shop.findings(plain));
    try (PgPool db =
        Pg.pool(
            config.toBuilder().json(json).codec(new PointCodec("point", Point.class)).build())) {
      assertThat(shop.verify(SqlCheck.of(db)))
          .isEqualTo(new SqlCheck.Report(3, List.of(), List.of()));
    }
  }

  @Test
  void aNullableColumnInAPrimitiveIsOnlyAWarning(PgPool db) throws IOException {
    Shop shop =
        Shop.compile(
            folder,
            """
        record Line(long id, int quantity) {}
        record Boxed(long id, Integer quantity) {}
        void a() {
          db.sql("select * from orders").as(Line.class).list(); // Line.quantity is int; use Integer
          db.sql("select quantity as n from orders").as(long.class).list(); // column "n" may be NULL
          db.sql("select * from orders").as(Boxed.class).list();
          db.sql("select id, coalesce(quantity, 0) quantity from orders").as(Line.class).list();
        }
        """);

    shop.assertAsCommented(Shop.byLine(shop.verify(SqlCheck.of(db)).warnings()));
  }
}
