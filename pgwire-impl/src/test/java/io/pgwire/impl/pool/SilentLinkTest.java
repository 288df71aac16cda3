package io.pgwire.impl.pool;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.PgConnection;
import io.pgwire.PgPool;
import io.pgwire.Row;
import io.pgwire.Subscription;
import io.pgwire.Transaction;
import io.pgwire.fixtures.Proxy;
import java.time.Duration;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Links that swallow what is sent, and never close. */
class SilentLinkTest extends PoolTestBase {
  private static final String HURRIED =
      "pool_max_conns=1&close_timeout=50ms&cancel_timeout=200ms&pool_health_check_timeout=200ms";

  /** Each silences the link while only an exchange that nobody waits for is still to come. */
  static Stream<BiConsumer<PgPool, Proxy>> lastWords() {
    return Stream.of(
        (pool, proxy) -> {
          try (Transaction tx = pool.begin()) {
            tx.sql(INSERT, 1).execute();
            proxy.dropServerSide();
          }
        },
        (pool, proxy) -> {
          try (Transaction tx = pool.begin()) {
            tx.sql(INSERT, 1).execute();
            proxy.dropServerSide();
            Thread.currentThread().interrupt();
          }
        },
        (pool, proxy) -> {
          try (Stream<Row> rows = pool.sql("select generate_series(1, 100000000)").stream()) {
            proxy.dropServerSide();
          }
        },
        (pool, proxy) -> {
          try (Transaction tx = pool.begin();
              Stream<Row> rows = tx.sql("select generate_series(1, 100000)").stream()) {
            proxy.dropServerSide();
          }
        },
        (pool, proxy) -> {
          try (Transaction tx = pool.begin()) {
            tx.sql("set app.tenant = 1").execute();
            proxy.dropServerSide();
          }
        },
        (pool, proxy) -> {
          try (PgConnection own = pool.borrow()) {
            proxy.dropServerSide();
          }
        },
        (pool, proxy) -> {
          try (PgConnection own = pool.borrow();
              Subscription heard = own.listen("a")) {
            proxy.dropServerSide();
          }
        });
  }

  @ParameterizedTest
  @MethodSource("lastWords")
  void aConnectionIsReplacedIfItsCleanUpIsNeverAnswered(BiConsumer<PgPool, Proxy> use) {
    Proxy proxy = proxy();
    PgPool pool = pool(proxy, HURRIED);
    use.accept(pool, proxy);
    Thread.interrupted();
    eventually(() -> pool.stats().opened() == 2);
    assertThat(pool.sql(INSERT, 1).execute()).isOne();
  }

  @ParameterizedTest
  @MethodSource("io.pgwire.impl.pool.DeadConnectionTest#inserts")
  void aCallSucceedsThoughEveryRestedConnectionHasDied(Consumer<PgPool> insert) {
    Proxy proxy = proxy();
    PgPool pool = pool(proxy, "pool_min_conns=3");
    eventually(() -> pool.stats().idle() == 3);
    proxy.dropServerSide();
    eventually(() -> ((Pool) pool).router.entries.all().stream().allMatch(PoolEntry::hasRested));
    insert.accept(pool);
    assertThat(ids()).containsExactly(1);
    proxy.cut();
  }

  @Test
  void aTransactionOutlastsAPauseBehindAStreamThatItClosed() {
    Proxy proxy = proxy();
    PgPool pool = pool(proxy, "cancel_timeout=20ms");
    pool.runInTransaction(
        tx -> {
          try (Stream<Row> rows = tx.sql("select generate_series(1, 100000)").stream()) {
            proxy.latency(Duration.ofMillis(100));
          }
          tx.sql(INSERT, 1).execute();
        });
    assertThat(ids()).containsExactly(1);
  }

  @Test
  void aConnectionInUseIsNotChecked() {
    Proxy proxy = proxy();
    PgPool pool = pool(proxy, "pool_max_conns=1");
    pool.sql(INSERT, 0).execute();
    proxy.record();
    pool.sql(INSERT, 1).execute();
    assertThat(messageTypes(proxy.sent(0))).isEqualTo("BES");
  }
}
