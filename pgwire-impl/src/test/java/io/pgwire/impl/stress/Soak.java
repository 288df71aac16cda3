package io.pgwire.impl.stress;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.management.HotSpotDiagnosticMXBean;
import io.pgwire.Pg;
import io.pgwire.PgClient;
import io.pgwire.PgConnection;
import io.pgwire.PgPool;
import io.pgwire.PgTimeoutException;
import io.pgwire.Query;
import io.pgwire.Row;
import io.pgwire.Subscription;
import io.pgwire.fixtures.PgServer;
import io.pgwire.impl.testing.DatabaseTest;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;

/**
 * Puts mixed work on a connection and on a pool whose members keep being replaced. It pauses ten
 * times to measure, and fails if anything has grown from the first half to the second.
 */
public final class Soak {
  private static final int SAMPLES = 10;
  private static final int WORKERS = 32;
  private static final int POOL_SIZE = 4;
  private static final int CACHE_SIZE = 32;

  private record Sample(long heapKib, long threads, long sockets, long sessions, long statements) {}

  private final AtomicLong calls = new AtomicLong();
  private final String url;
  private final PgConnection connection;
  private final PgPool pool;

  private Soak(String url, PgConnection connection, PgPool pool) {
    this.url = url;
    this.connection = connection;
    this.pool = pool;
  }

  /** Takes the number of seconds. */
  public static void main(String[] args) throws IOException {
    try (PgServer server = PgServer.builder().start()) {
      String url = server.url() + "?application_name=soak&statement_cache_size=" + CACHE_SIZE;
      try (PgConnection connection = Pg.connect(url);
          PgPool pool = Pg.pool(url + "&pool_max_conn_lifetime=2s&pool_max_conns=" + POOL_SIZE)) {
        new Soak(url, connection, pool).run(Duration.ofSeconds(Long.parseLong(args[0])));
      }
    }
  }

  private void run(Duration time) throws IOException {
    connection.script("create unlogged table t (id int)");
    System.out.println("     calls  heap KiB   threads   sockets  sessions statements");
    List<Sample> samples = new ArrayList<>();
    for (int i = 0; i < SAMPLES; i++) {
      long end = System.nanoTime() + time.toNanos() / SAMPLES;
      int firstSeed = i * WORKERS;
      DatabaseTest.inParallel(
          WORKERS,
          worker -> {
            for (Random dice = new Random(firstSeed + worker); System.nanoTime() - end < 0; ) {
              work(worker % 4 == 0 ? connection : pool, dice);
            }
          });
      Sample now = measure();
      samples.add(now);
      System.out.printf(
          "%10d%10d%10d%10d%10d%11d%n",
          calls.get(), now.heapKib, now.threads, now.sockets, now.sessions, now.statements);
    }
    // The slack is what the pool's coming and going members can hold.
    assertFlat("heap", samples, Sample::heapKib, 1024);
    assertFlat("threads", samples, Sample::threads, 3 * POOL_SIZE);
    assertFlat("sockets", samples, Sample::sockets, POOL_SIZE);
    assertFlat("sessions", samples, Sample::sessions, POOL_SIZE);
    assertFlat("statements", samples, Sample::statements, CACHE_SIZE / 2);
    System.out.println("All are flat.");
  }

  private void work(PgClient db, Random dice) {
    long n = calls.incrementAndGet();
    Query<Long> echo = db.sql("select $1::int8", n).as(Long.class);
    switch (dice.nextInt(200)) {
      case 0 ->
          assertThatThrownBy(db.sql("select pg_sleep(5)").timeout(Duration.ofMillis(5))::execute)
              .isInstanceOf(PgTimeoutException.class);
      case 1 -> Pg.connect(url).close();
      case 2 -> pool.borrow().close();
      case 3, 4 -> {
        try (Subscription events = db.listen("channel" + n)) {
          db.publish("channel" + n, "hello");
          assertThat(events.poll(Duration.ofSeconds(20))).isPresent();
        }
      }
      case 5, 6 -> {
        try (Stream<Row> rows = db.sql("select generate_series(1, 1000)").stream()) {
          assertThat(rows.limit(100).toList()).hasSize(100);
        }
      }
      case 7, 8 -> db.copyIn("copy t from stdin", new ByteArrayInputStream("1\n".getBytes(UTF_8)));
      case 9, 10 ->
          db.transaction(tx -> tx.batch("insert into t values ($1)", List.of(List.of(1))));
      case 11, 12 -> DatabaseTest.failure("22012", db.sql("select 1 / $1", 0)::execute);
      case 13, 14 -> echo.async().one().cancel(true);
      default -> {
        // One in ten is a statement never seen before, which turns the caches over.
        Query<Long> query = n % 10 == 0 ? db.sql("select " + n + "::int8").as(Long.class) : echo;
        assertThat(n % 3 == 0 ? query.async().one().join() : query.one()).isEqualTo(n);
      }
    }
  }

  /** The statements are those of the connection, which lives throughout. */
  private Sample measure() throws IOException {
    connection.script("truncate t");
    long sessions = count("pg_stat_activity where application_name = 'soak'");
    long statements = count("pg_prepared_statements");
    long threads = threads();
    System.gc();
    long heap = ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
    return new Sample(heap / 1024, threads, sockets(), sessions, statements);
  }

  private long count(String from) {
    return connection.sql("select count(*) from " + from).as(Long.class).one();
  }

  /** Only a dump lists virtual threads too. */
  private static long threads() throws IOException {
    Path dump = Files.createTempFile("pgwire-threads", ".txt");
    Files.delete(dump);
    ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class)
        .dumpThreads(dump.toString(), HotSpotDiagnosticMXBean.ThreadDumpFormat.TEXT_PLAIN);
    long count = Files.readAllLines(dump).stream().filter(line -> line.startsWith("#")).count();
    Files.delete(dump);
    return count;
  }

  private static long sockets() throws IOException {
    try (Stream<Path> descriptors = Files.list(Path.of("/dev/fd"))) {
      return descriptors.filter(Soak::isSocket).count();
    }
  }

  /** Compares the mode with S_IFSOCK. */
  private static boolean isSocket(Path descriptor) {
    try {
      return ((int) Files.getAttribute(descriptor, "unix:mode") & 0xf000) == 0xc000;
    } catch (IOException closedMeanwhile) {
      return false;
    }
  }

  private static void assertFlat(
      String what, List<Sample> samples, ToLongFunction<Sample> figure, long slack) {
    long early = samples.stream().limit(SAMPLES / 2).mapToLong(figure).max().orElseThrow();
    long late = samples.stream().skip(SAMPLES / 2).mapToLong(figure).max().orElseThrow();
    assertThat(late).as(what).isLessThanOrEqualTo(early + slack);
  }
}
