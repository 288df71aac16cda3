package io.pgwire.impl.cache;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.PgPool;
import io.pgwire.Pipeline;
import io.pgwire.Query;
import io.pgwire.Queryable;
import io.pgwire.Row;
import io.pgwire.Transaction;
import io.pgwire.TransactionOptions;
import io.pgwire.fixtures.PgBouncer;
import io.pgwire.fixtures.PgServer;
import io.pgwire.fixtures.Proxy;
import io.pgwire.impl.testing.DatabaseTest;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Another client changes a column's type, of which the server gives a cached statement no sign. */
class StaleTypesTest extends DatabaseTest {
  record Migration(String from, String to, Object before, Object after, String stored) {
    @Override
    public String toString() {
      return from + " to " + to + " with " + after;
    }
  }

  private static final String UPPER = "A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11";

  static Stream<Migration> migrations() {
    return Stream.of(
        new Migration("real", "float8", 0.5, 59.913868123, "59.913868123"),
        new Migration("real", "float8", 0.5, 0.1, "0.1"),
        new Migration("real", "numeric", 0.5, 1234567.0, "1234567"),
        new Migration("real", "int8", 1, 16_777_217L, "16777217"),
        new Migration("real[]", "float8[]", List.of(0.5), List.of(0.1), "{0.1}"),
        new Migration(
            "float8",
            "numeric",
            BigDecimal.ONE,
            new BigDecimal("12345678901234.5678"),
            "12345678901234.5678"),
        new Migration("int", "numeric", 1, new BigDecimal("3.00"), "3.00"),
        new Migration("int", "numeric", 1, 2.5, "2.5"),
        new Migration("int", "int8", 1, 1L << 33, "8589934592"),
        new Migration("int", "int8", "1", "8589934592", "8589934592"),
        new Migration("int", "text", "1", "00501", "00501"),
        new Migration("int", "text", "1", "abc", "abc"),
        new Migration("int[]", "text[]", List.of("1"), List.of("007", "1"), "{007,1}"),
        new Migration("numeric", "text", "1", "1e3", "1e3"),
        new Migration("bool", "text", "true", "yes", "yes"),
        new Migration("uuid", "text", UPPER, UPPER, UPPER),
        new Migration(
            "date", "timestamp", "2024-01-02", "2024-01-02 03:04:05", "2024-01-02 03:04:05"),
        new Migration("date", "timestamp", LocalDate.EPOCH, LocalDate.EPOCH, "1970-01-01 00:00:00"),
        new Migration(
            "timestamp",
            "timestamptz",
            "2024-01-02",
            "2024-01-02 03:00+03",
            "2024-01-02 00:00:00+00"),
        new Migration("jsonb", "json", "{}", "{\"b\":1,  \"a\":2}", "{\"b\":1,  \"a\":2}"),
        new Migration("char(3)", "text", "a", "a ", "a "),
        new Migration("positive", "int", 1, -1, "-1"));
  }

  private static List<BiConsumer<Queryable, Query<Row>>> paths() {
    return List.of(
        (client, query) -> query.execute(),
        (client, query) -> query.async().execute().join(),
        (client, query) -> query.stream().close(),
        (client, query) -> {
          Pipeline pipeline = client.pipeline();
          pipeline.add(query);
          pipeline.add(client.sql("select 1"));
          pipeline.run();
        });
  }

  @ParameterizedTest
  @MethodSource("migrations")
  void theWholeValueIsStored(Migration migration) {
    assertStoredWhole(closing(Pg.pool(url(server.url(), "pool_max_conns=1"))), migration);
  }

  @Test
  void theWholeValueIsStoredThroughPgBouncer() {
    PgPool pool =
        closing(
            Pg.pool(
                closing(PgBouncer.startNew(server, 1, "transaction")).url("postgres")
                    + "?pool_max_conns=1"));
    migrations().forEach(migration -> assertStoredWhole(pool, migration));
  }

  private void assertStoredWhole(PgPool pool, Migration migration) {
    assumeTrue(server.majorVersion() >= 12, "older servers print fewer digits");
    String insert = "insert into " + schema + ".t values ($1)";
    List<Consumer<Object>> ways = new ArrayList<>();
    paths().forEach(path -> ways.add(value -> path.accept(pool, pool.sql(insert, value))));
    ways.add(value -> pool.batch(insert, List.of(List.of(value))));
    ways.add(
        value ->
            pool.transaction(
                TransactionOptions.DEFAULT.withRetries(1), tx -> tx.sql(insert, value).execute()));
    for (Consumer<Object> way : ways) {
      other.script(
          "drop table if exists t; drop domain if exists positive; create domain positive int check (value > 0); create table t(v %s)"
              .formatted(migration.from));
      pool.script("alter table " + schema + ".t reset (fillfactor)"); // empties the cache
      IntStream.range(0, 3).forEach(run -> way.accept(migration.before));
      other.script("truncate t; alter table t alter v type " + migration.to + " using null");
      way.accept(migration.after);
      assertThat(other.sql("select v::text from t").as(String.class).one())
          .as("%s", migration)
          .isEqualTo(migration.stored);
    }
  }

  @Test
  void aComparisonFollowsAWiderColumn() {
    other.script("create table t as select 0.1::real v");
    Query<Row> find = db.sql("select from t where v = $1 and v = any($2)", 0.1, List.of(0.1));
    IntStream.range(0, 3).forEach(run -> assertThat(find.execute()).isOne());
    other.script("alter table t alter v type float8 using 0.1");
    assertThat(find.execute()).isOne();
  }

  @Test
  void aValueThatItsTypeKeepsCostsNoParse() {
    other.script("create table t(a int, b uuid, c real, d jsonb, e text)");
    Proxy proxy = proxy();
    Query<Row> insert =
        connect(proxy, "")
            .sql(
                "insert into t values ($1, $2, $3, $4::jsonb, $5)",
                "501",
                UPPER.toLowerCase(Locale.ROOT),
                0.1,
                "{ }",
                "a ");
    insert.execute();
    proxy.record();
    insert.execute();
    assertThat(messageTypes(proxy.sent(0))).isEqualTo("BES");
  }

  @Test
  void aStatementWhoseFirstRunFailedIsStillNamed() {
    Proxy proxy = proxy();
    PgConnection watched = connect(proxy, "");
    failure("22012", () -> watched.sql("select 1 / $1", 0).one());
    watched.sql("select 1 / $1", 1).one();
    proxy.record();
    watched.sql("select 1 / $1", 1).one();
    assertThat(messageTypes(proxy.sent(0))).isEqualTo("BES");
  }

  @Test
  void aBatchGoesOnIfItsColumnHasBeenWidened() {
    other.script("create table t(id int)");
    db.sql("insert into t values ($1)", 0).execute();
    other.script("alter table t alter id type int8");
    List<List<Long>> rows =
        LongStream.range(0, 6000).mapToObj(i -> List.of((1L << 31) - 5000 + i)).toList();
    assertThat(db.batch("insert into t values ($1)", rows)).isEqualTo(6000);
    assertThat(count("t")).isEqualTo(6001);
  }

  @Test
  void aTransactionIsRetriedAfterAMigration() {
    other.script("create table t as select 1 a");
    AtomicInteger runs = new AtomicInteger();
    Function<Transaction, Integer> work =
        tx -> {
          runs.incrementAndGet();
          return tx.sql("table t").one().columns().size();
        };
    TransactionOptions retrying = TransactionOptions.DEFAULT.withRetries(3);
    db.transaction(retrying, work);
    other.script("alter table t add b int");
    assertThat(db.transaction(retrying, work)).isEqualTo(2);
    failure(
        "0A000",
        () ->
            db.transaction(
                retrying,
                tx ->
                    runs.incrementAndGet()
                        + tx.sql("select count(*) from t for update").execute()));
    assertThat(runs).hasValue(4);
  }

  @Test
  void aNewConnectionDoesNotTrustTheTypesOfAnotherCluster() {
    try (PgServer first = PgServer.builder().start();
        PgServer restored = PgServer.builder().start();
        Proxy address = Proxy.to(first);
        PgPool pool = Pg.pool(address.url())) {
      first.execute(
          "create domain ratio float8; create domain amount int8; create table t(a amount, r ratio)");
      restored.execute(
          "create domain amount int8; create domain ratio float8; create table t(a amount, r ratio)");
      assertThat(restored.query("select 'amount'::regtype::oid"))
          .isEqualTo(first.query("select 'ratio'::regtype::oid"));
      Query<Row> insert = pool.sql("insert into t values ($1, $2)", 12L, 0.5);
      insert.execute();
      address.moveTo(restored);
      address.cut();
      eventually(() -> pool.stats().opened() == 2);
      insert.execute();
      assertThat(restored.query("select a || ' ' || r from t")).isEqualTo("12 0.5");
    }
  }
}
