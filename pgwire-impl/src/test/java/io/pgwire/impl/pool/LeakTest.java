package io.pgwire.impl.pool;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.PgPool;
import io.pgwire.Subscription;
import io.pgwire.Transaction;
import java.time.Duration;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.logging.Handler;
import java.util.logging.Level;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import java.util.logging.StreamHandler;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Handles that are never closed. */
class LeakTest extends PoolTestBase {
  private static final String MANY = "select generate_series(1, 100000000)";

  private final Logger logger = Logger.getLogger("io.pgwire");
  private final List<LogRecord> logged = new CopyOnWriteArrayList<>();
  private final Handler handler =
      new StreamHandler() {
        @Override
        public void publish(LogRecord entry) {
          logged.add(entry);
        }
      };
  private Level level;

  @BeforeEach
  void listenToTheLog() {
    level = logger.getLevel();
    logger.setLevel(Level.WARNING);
    logger.setUseParentHandlers(false);
    logger.addHandler(handler);
  }

  @AfterEach
  void stopListening() {
    logger.removeHandler(handler);
    logger.setUseParentHandlers(true);
    logger.setLevel(level);
  }

  record Leak(String what, String sql, Consumer<PgPool> open) {}

  @SuppressWarnings({"StreamResourceLeak", "ReturnValueIgnored"})
  static Stream<Leak> leaks() {
    String returning = "insert into t select generate_series(1, 100) returning id";
    return Stream.of(
        new Leak("a stream", MANY, pool -> pool.sql(MANY).stream().findFirst()),
        new Leak("a stream", returning, pool -> pool.sql(returning).stream().findFirst()),
        new Leak("a stream", MANY, pool -> pool.copyOutOf(MANY, Integer.class).findFirst()),
        new Leak("a COPY", MANY, pool -> pool.copyOut("copy (" + MANY + ") to stdout")),
        new Leak("a transaction", INSERT, pool -> pool.begin().sql(INSERT, 1).execute()),
        new Leak(
            "a transaction", INSERT, pool -> pool.begin().savepoint().sql(INSERT, 1).execute()),
        new Leak(
            "a borrowed connection",
            "pg_advisory_lock",
            pool -> pool.borrow().sql("select pg_advisory_lock(1)").execute()));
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
    assertThat(count("pg_locks where locktype = 'advisory'")).isZero();
    assertThat(logged)
        .anyMatch(
            entry ->
                entry.getMessage().startsWith(leak.what) && entry.getMessage().contains(leak.sql));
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
