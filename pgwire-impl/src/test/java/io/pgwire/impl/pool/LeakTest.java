package io.pgwire.impl.pool;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.PgConnection;
import io.pgwire.PgPool;
import io.pgwire.Subscription;
import io.pgwire.Transaction;
import io.pgwire.impl.testing.LogCapture;
import java.time.Duration;
import java.util.Iterator;
import java.util.List;
import java.util.function.Consumer;
import java.util.logging.LogRecord;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Handles that are never closed. */
class LeakTest extends PoolTestBase {
  private static final String MANY = "select generate_series(1, 100000000)";

  private final List<LogRecord> logged = closing(LogCapture.ofWarnings()).records();

  record Leak(String what, String sql, Consumer<PgPool> open) {}

  @SuppressWarnings({"StreamResourceLeak", "ReturnValueIgnored"})
  static Stream<Leak> leaks() {

    return Stream.of(
        new Leak("a stream", MANY, pool -> pool.sql(MANY).stream().findFirst()),
        new Leak("a stream", MANY, pool -> pool.copyOutOf(MANY, Integer.class).findFirst()),
        new Leak("a COPY", MANY, pool -> pool.copyOut("copy (" + MANY + ") to stdout")),
        new Leak("a transaction", INSERT, pool -> pool.begin().sql(INSERT, 1).execute()),
        new Leak(
            "a transaction", INSERT, pool -> pool.begin().savepoint().sql(INSERT, 1).execute()),
        new Leak(
            "a borrowed connection", "select 1", pool -> pool.borrow().sql("select 1").execute()));
  }

  @ParameterizedTest
  @MethodSource("leaks")
  void aLostHandleIsRolledBackReclaimedAndLogged(Leak leak) {
    PgPool pool = fullPool(1, "");
    leak.open.accept(pool);
    eventually(
        () -> {
          System.gc();
          return pool.stats().idle() == 1;
        });
    assertThat(pool.sql("table t").list()).isEmpty();

    assertThat(logged)
        .anyMatch(
            entry ->
                entry.getMessage().startsWith(leak.what) && entry.getMessage().contains(leak.sql));
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 31, 32, 33, 5000})
  @SuppressWarnings("StreamResourceLeak")
  void aLostStreamOfAWriteCommitsAsClosingItWould(int rows) {
    PgPool pool = fullPool(1, "");
    assertThat(
            pool.sql("insert into t select generate_series(1, $1) returning id", rows).stream()
                .findFirst())
        .isPresent();
    eventually(
        () -> {
          System.gc();
          return pool.stats().idle() == 1;
        });
    assertThat(count("t")).isEqualTo(rows);
  }

  static Stream<Consumer<PgPool>> leaders() {
    return Stream.of(
        pool -> pool.borrow().sql("select pg_advisory_lock(1)").execute(),
        pool -> pool.borrow().sql("select lead()").execute(),
        pool -> pool.borrow().script("do $$ begin perform pg_advisory_lock(1); end $$"),
        pool -> pool.begin().sql("select pg_advisory_xact_lock(1)").execute(),
        pool -> {
          PgConnection own = pool.borrow();
          own.begin().sql("select pg_advisory_xact_lock(1)").execute();
        });
  }

  @ParameterizedTest
  @MethodSource("leaders")
  void aHandleThatHoldsALockIsOnlyReported(Consumer<PgPool> lead) {
    other.script(
        "create function lead() returns void language sql as 'select pg_advisory_lock(1)'");
    PgPool pool = fullPool(1, "close_timeout=10ms");
    lead.accept(pool);
    eventually(
        () -> {
          System.gc();
          return logged.stream()
              .anyMatch(entry -> entry.getMessage().contains("keeps its connection"));
        });

    assertThat(count("pg_locks where locktype = 'advisory'")).isOne();
    assertThat(pool.stats().exclusive()).isOne();
  }

  @Test
  void whatIsStillUsedThroughAnotherObjectIsNoLeak() {
    PgPool pool = fullPool(4, "");
    Iterator<Integer> rows =
        pool.sql("select generate_series(1, 100000)").as(Integer.class).stream().iterator();
    Transaction tx = pool.borrow().begin();
    Subscription heard = pool.borrow().listen("a");
    var unused = pool.begin().sql("select 'lost'").one();
    eventually(
        () -> {
          System.gc();
          return pool.stats().idle() == 1;
        });
    tx.sql(INSERT, 1).execute();
    tx.publish("a", "b");
    tx.commit();
    assertThat(heard.poll(Duration.ofSeconds(20))).isPresent();
    int last = 0;
    while (rows.hasNext()) {
      last = rows.next();
    }
    assertThat(last).isEqualTo(100_000);
  }

  @Test
  void anOptionLogsAHandleThatIsHeldTooLongWithItsOrigin() {
    PgPool pool = pool("pool_leak_threshold=100ms");
    try (Transaction tx = pool.begin()) {
      tx.sql(INSERT, 1).execute();
      eventually(() -> logged.stream().anyMatch(entry -> entry.getThrown() != null));
      tx.commit();
    }
    LogRecord entry =
        logged.stream().filter(any -> any.getThrown() != null).findFirst().orElseThrow();
    assertThat(entry.getMessage()).contains("a transaction", "pool_leak_threshold");
    assertThat(entry.getThrown()).hasStackTraceContaining("anOptionLogsAHandle");
    assertThat(ids()).containsExactly(1);
  }
}
