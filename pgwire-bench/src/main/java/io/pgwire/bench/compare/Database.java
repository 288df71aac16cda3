package io.pgwire.bench.compare;

import io.pgwire.fixtures.Identity;
import io.pgwire.fixtures.PgServer;
import java.io.IOException;
import java.io.PrintStream;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The server under all contenders: its tables, and the ways to reach it. */
final class Database implements AutoCloseable {
  private static final long MILLISECOND = 1_000_000;

  private final Map<Workload.Link, String> urls = new EnumMap<>(Workload.Link.class);
  private final @Nullable PgServer embedded;
  private final Connection admin;
  private final Thread onInterrupt = new Thread(this::drop);
  private @Nullable DelayProxy proxy;
  private @Nullable PgServer logical;
  private boolean hasAccounts;

  /** Uses the given server, which is then reached by its URL alone, or else starts one. */
  Database(@Nullable String given) throws SQLException {
    String url = given;
    embedded = url == null ? start() : null;
    if (embedded != null) {
      url = embedded.url() + "?sslmode=disable";
      urls.put(Workload.Link.SAME_CLOCK, url);
      urls.put(Workload.Link.TLS, embedded.url().replace("postgres@", "tls@") + "?sslmode=require");
      urls.put(
          Workload.Link.UNIX,
          "postgresql:///postgres?user=unix&port=%s&host=%s"
              .formatted(embedded.port(), embedded.socketDirectory()));
    }
    urls.put(Workload.Link.TCP, Objects.requireNonNull(url));

    admin = JdbcClient.connect(url);
    // This fails if the schema exists, so what is dropped later is never the user's.
    execute(
        String.join(
            ";",
            "create schema " + Work.SCHEMA,
            PointSelect.SET_UP,
            Fetch.SET_UP,
            Insert.SET_UP,
            Sleep.SET_UP));
    if (embedded == null) {
      Runtime.getRuntime().addShutdownHook(onInterrupt);
    }
    execute("vacuum analyze " + Work.SCHEMA + ".item");
    execute("vacuum analyze " + Work.SCHEMA + ".sale");
  }

  /** Each role can log in by one way only, so no client can fall back to another unseen. */
  private static PgServer start() {
    PgServer server =
        Identity.authority("bench")
            .issue("localhost", "127.0.0.1")
            .serve(PgServer.builder())
            .hba(
                "hostnossl all postgres all trust",
                "hostssl all tls all trust",
                "local all unix trust")
            .setting("autovacuum", "off")
            .setting("fsync", "on")
            .setting("synchronous_commit", "on")
            .setting("shared_buffers", "256MB")
            .setting("max_wal_size", "4GB")
            .start();
    server.execute("create role tls superuser login; create role unix superuser login");
    return server;
  }

  String describe() throws SQLException {
    return "PostgreSQL %s (%s)"
        .formatted(
            admin.getMetaData().getDatabaseProductVersion(),
            embedded == null ? "given" : "embedded, on loopback, fsync on");
  }

  Optional<String> url(Workload.Link link) {
    return Optional.ofNullable(urls.get(link));
  }

  /** Starts the proxy in this JVM, tunes it to add 1 ms, and returns a sentence on what it adds. */
  String startProxy() throws IOException, SQLException {
    if (embedded == null) {
      return "";
    }
    proxy = new DelayProxy(embedded.host(), embedded.port());
    String url = "postgresql://postgres@localhost:" + proxy.port() + "/postgres?sslmode=disable";
    urls.put(Workload.Link.PROXY, url);
    try (Connection proxied = JdbcClient.connect(url)) {
      roundTrip(proxied, 3000);
      long direct = roundTrip(admin, 1000);
      // Timers are late and forwarding takes time, so the delay to ask for is less than 1 ms.
      long delay = MILLISECOND;
      long added = MILLISECOND;
      for (int step = 0; step < 4; step++) {
        delay = Math.clamp(delay + MILLISECOND - added, MILLISECOND / 2, MILLISECOND);
        proxy.delayRoundTrips(delay);
        added = roundTrip(proxied, 200) - direct;
      }
      return " The proxy adds %s µs to a round trip of %s µs."
          .formatted(added / 1000, direct / 1000);
    }
  }

  /** Starts the server that has a backlog of changes. */
  void startLogical() {
    if (embedded != null) {
      logical =
          PgServer.builder().setting("wal_level", "logical").setting("autovacuum", "off").start();
      Backlog.setUp(logical);
      urls.put(Workload.Link.LOGICAL, logical.url() + "?sslmode=disable");
    }
  }

  /** Runs a trial on empty tables, and checks what it wrote. */
  Sample run(Trial trial, Fork fork, PrintStream out) throws IOException, SQLException {
    if (trial.workload().method() instanceof Repeat<?> repeat
        && repeat.work() instanceof Transfer) {
      resetAccounts();
    }
    long cpu = proxy == null ? 0 : proxy.cpuNanos();
    long start = System.nanoTime();
    Sample sample;
    try {
      sample = fork.run(trial, out);
      try (Statement sql = admin.createStatement();
          ResultSet audit = sql.executeQuery(trial.workload().method().audit(sample))) {
        if (!audit.next() || !audit.getBoolean(1)) {
          throw new IOException("the table does not hold what was written");
        }
      }
    } finally {
      execute(Insert.RESET);
    }
    if (proxy != null && trial.workload().link() == Workload.Link.PROXY) {
      double nanos = (double) (System.nanoTime() - start);
      return sample.with(Figure.PROXY_CPU, 100 * (double) (proxy.cpuNanos() - cpu) / nanos);
    }
    return sample;
  }

  @Override
  public void close() throws SQLException {
    if (proxy != null) {
      proxy.close();
    }
    if (logical != null) {
      logical.close();
    }
    drop();
    Runtime.getRuntime().removeShutdownHook(onInterrupt);
    admin.close();
    if (embedded != null) {
      embedded.close();
    }
  }

  /** A million accounts take a while to make, so only a run that needs them does. */
  private void resetAccounts() throws SQLException {
    execute(hasAccounts ? Transfer.RESET : Transfer.SET_UP);
    hasAccounts = true;
    execute("vacuum analyze %1$s.account, %1$s.teller, %1$s.branch".formatted(Work.SCHEMA));
  }

  private static long roundTrip(Connection db, int times) throws SQLException {
    List<Double> nanos = new ArrayList<>();
    for (int n = 0; n < times; n++) {
      long start = System.nanoTime();
      new PointSelect().jdbc(db, n);
      nanos.add((double) (System.nanoTime() - start));
    }
    return (long) Results.median(nanos);
  }

  private void execute(String script) throws SQLException {
    try (Statement sql = admin.createStatement()) {
      sql.execute(script);
    }
  }

  private void drop() {
    try {
      execute("drop schema if exists " + Work.SCHEMA + " cascade");
    } catch (SQLException e) {
      System.err.println("could not drop the schema " + Work.SCHEMA + ": " + e.getMessage());
    }
  }
}
