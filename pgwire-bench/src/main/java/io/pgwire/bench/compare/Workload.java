package io.pgwire.bench.compare;

import static io.pgwire.bench.compare.Contender.PGJDBC;
import static io.pgwire.bench.compare.Contender.PGWIRE;
import static io.pgwire.bench.compare.Contender.R2DBC;
import static io.pgwire.bench.compare.Contender.REWRITTEN;
import static io.pgwire.bench.compare.Contender.VERTX;
import static io.pgwire.bench.compare.Contender.VERTX_LOOP;

import java.util.List;

/**
 * What is measured, in the order in which it runs.
 *
 * @param unit what the rate counts
 * @param warmUp seconds, in a JVM that has run the workloads before it; see {@link #COLD_WARM_UP}
 * @param time seconds measured
 * @param option what pgwire gets beside its defaults and the pool's size
 */
record Workload(
    String id,
    String title,
    Method method,
    List<Contender> contenders,
    String unit,
    Link link,
    Size size,
    double warmUp,
    double time,
    String option) {
  /** The least seconds of warm-up for the first workload of a JVM. */
  static final double COLD_WARM_UP = 7;

  /** The way to the server. */
  enum Link {
    TCP,

    PROXY,
    TLS,
    UNIX,
    SAME_CLOCK,
    /** To a server of its own, so that wal_level=logical does not slow the other writes. */
    LOGICAL
  }

  /** How many connections pgwire gets, how many HikariCP, and how many the reactive clients. */
  record Size(int pgwire, int pooled, int reactive) {
    static final Size ONE = new Size(1, 1, 1);

    /** The default of both pgwire and HikariCP. */
    static final Size USUAL = new Size(10, 10, 10);

    // What served each peer best on two cores; docs/performance.md lists the sizes that were tried.
    // pgwire keeps its default.
    static final Size BEST_NEAR = new Size(10, 4, 2);
    static final Size BEST_FAR = new Size(10, 32, 2);
  }

  private static final List<Contender> OURS = List.of(PGWIRE);
  private static final List<Contender> EVERY = List.of(PGWIRE, PGJDBC, VERTX, VERTX_LOOP, R2DBC);
  private static final List<Contender> FASTEST = List.of(PGWIRE, PGJDBC, VERTX_LOOP, R2DBC);
  private static final List<Contender> BLOCKING = List.of(PGWIRE, PGJDBC, VERTX, R2DBC);

  private static final List<Contender> JDBC = List.of(PGWIRE, PGJDBC);

  static final List<Workload> ALL =
      List.of(
          // First, so that the workloads compared with "256" do not find a warmer JVM than it does.
          of("proxy", "Point select, 256 virtual threads, 1 ms away", Repeat.selects(256), FASTEST)
              .via(Link.PROXY),
          of(
                  "proxy-best",
                  "The same, with each peer's best pool size",
                  Repeat.selects(256),
                  List.of(PGWIRE, PGJDBC, VERTX_LOOP))
              .via(Link.PROXY)
              .sized(Size.BEST_FAR),
          of("256", "Point select, 256 virtual threads", Repeat.selects(256), EVERY).taking(5, 3),
          of("256-timeout", "The same with query_timeout=30s", Repeat.selects(256), OURS)
              .with("query_timeout=30s")
              .taking(4, 3),
          of("256-platform", "The same with io_threads=platform", Repeat.selects(256), OURS)
              .with("io_threads=platform")
              .taking(4, 3),
          of("10000", "Point select, 10,000 virtual threads", Repeat.selects(10_000), OURS)
              .taking(4, 3),
          of("shared", "Point select, 256 virtual threads, shared reads", Repeat.selects(256), OURS)
              .with("pool_shared_reads=true"),
          of(
                  "256-best",
                  "Point select, 256 virtual threads, with each peer's best pool size",
                  Repeat.selects(256),
                  List.of(PGWIRE, PGJDBC, VERTX_LOOP))
              .sized(Size.BEST_NEAR),
          of("8", "Point select, 8 virtual threads", Repeat.selects(8), JDBC),
          of("mixed-256", "Mixed, 256 virtual threads", new Repeat<>(Mix.USUAL, 256, true), JDBC)
              .taking(5, 3),
          of("mixed-200", "Mixed, 200 platform threads", new Repeat<>(Mix.USUAL, 200, false), JDBC)
              .taking(3, 3),
          of(
                  "three-reads",
                  "Transactions of three reads, 8 platform threads",
                  new Repeat<>(Mix.TRANSACTIONS, 8, false),
                  JDBC)
              .taking(3, 3),
          of(
                  "three-virtual",
                  "The same on virtual threads",
                  new Repeat<>(Mix.TRANSACTIONS, 8, true),
                  JDBC)
              .taking(3, 3),
          of(
                  "light",
                  "Mixed, 1,500 calls/s, platform threads",
                  new LightLoad(1500, Mix.USUAL, false),
                  JDBC)
              .taking(3, 4),
          of(
                  "light-virtual",
                  "Point select, 1,500 calls/s, virtual threads",
                  new LightLoad(1500, new PointSelect(), true),
                  JDBC)
              .taking(3, 3),
          of(
                  "busy",
                  "40 reads, 256 virtual threads, with a spinning process on each core",
                  new BusyMachine(new Repeat<>(Mix.READS, 256, true)),
                  JDBC)
              .taking(3, 3),
          of("lone-virtual", "Point select, one virtual thread", Repeat.selects(1), JDBC),
          of("lone", "Point select, one platform thread", Repeat.alone(new PointSelect()), FASTEST)
              .sized(Size.ONE),
          of(
                  "tenant",
                  "A transaction of set_config and a select, 64 virtual threads",
                  new Repeat<>(new TenantRead(), 64, true),
                  JDBC)
              .taking(10, 3),
          of(
                  "tpcb",
                  "TPC-B at scale 10, 64 virtual threads",
                  new Repeat<>(new Transfer(false), 64, true),
                  JDBC)
              .taking(5, 3),
          of(
                  "tpcb-async",
                  "The same 1 ms away, as async calls",
                  new Repeat<>(new Transfer(true), 64, true),
                  JDBC)
              .via(Link.PROXY)
              .taking(8, 3),
          of(
                  "insert",
                  "Single inserts, 256 virtual threads",
                  new Repeat<>(new SingleInsert(), 256, true),
                  JDBC)
              .taking(3, 3),
          of(
                  "insert-all",
                  "The same with pool_pipelining=all",
                  new Repeat<>(new SingleInsert(), 256, true),
                  OURS)
              .with("pool_pipelining=all")
              .taking(3, 3),
          of(
                  "steady",
                  "Point select, 10,000 calls/s",
                  new FixedRate(10_000, 0, new PointSelect()),
                  BLOCKING)
              .taking(2, 3),
          of(
                  "slow",
                  "Point select beside 1% of calls that sleep 50 ms, 4,000 calls/s in all",
                  new FixedRate(4000, 1, new Sleep(50, 1)),
                  BLOCKING)
              .taking(2, 3),
          of(
                  "search",
                  "Point select beside a search that takes 500 ms once in 25 runs, 2,000 calls/s in all",
                  new FixedRate(2000, 5, new Sleep(500, 25)),
                  JDBC)
              .taking(2, 5),
          of("burst", "200 calls of 20 ms reach a pool at rest", new Burst(), JDBC)
              .with("pool_min_conns=1")
              .taking(0, 2),
          rows("fetch", "Fetch 10,000 rows of 8 columns into records", new Fetch(10_000), FASTEST)
              .taking(5, 3),
          rows("fetch-10x", "Fetch 100,000 rows", new Fetch(100_000), OURS).taking(0.5, 2),
          rows(
              "batch",
              "Batch of 1,000 inserts",
              new Insert(1000, false),
              List.of(PGWIRE, PGJDBC, REWRITTEN, VERTX_LOOP, R2DBC)),
          rows("batch-10x", "Batch of 10,000 inserts", new Insert(10_000, false), OURS)
              .taking(0.5, 2),
          rows(
                  "unnest",
                  "1,000 rows at a time, by unnest and by rewritten batch",
                  new Unnest(new Insert(1000, false)),
                  List.of(PGWIRE, REWRITTEN))
              .taking(3, 2),
          rows(
                  "copy-1000",
                  "1,000 rows at a time, by typed COPY and by rewritten batch",
                  new Insert(1000, true),
                  List.of(PGWIRE, REWRITTEN))
              .taking(5, 3),
          rows(
              "copy",
              "A million rows, by typed COPY and by rewritten batch",
              new Insert(1_000_000, true),
              List.of(PGWIRE, REWRITTEN)),
          rows("value", "A value of 1 MB, there and back", new Echo(1000), OURS)
              .counting("kilobyte")
              .taking(1, 1),
          rows("value-10x", "A value of 10 MB, there and back", new Echo(10_000), OURS)
              .counting("kilobyte")
              .taking(0.5, 1.5),
          of("notify", "NOTIFY to consumer, in bursts of 5,000", Notify::bursts, FASTEST)
              .counting("notification")
              .sized(Size.ONE),
          of("notify-steady", "NOTIFY to consumer, 500 each second", Notify::steady, FASTEST)
              .counting("notification")
              .sized(Size.ONE)
              .via(Link.SAME_CLOCK)
              .taking(0.5, 4),
          of(
                  "changes",
                  "Drain a replication slot: into records, and undecoded by pgjdbc",
                  new Backlog(),
                  JDBC)
              .counting("row")
              .sized(Size.ONE)
              .via(Link.LOGICAL)
              .taking(6, 6),
          of(
                  "unix",
                  "Point select, 256 virtual threads, Unix socket",
                  Repeat.selects(256),
                  List.of(PGWIRE, VERTX_LOOP))
              .via(Link.UNIX),
          of("tls", "Point select, 256 virtual threads, TLS", Repeat.selects(256), FASTEST)
              .via(Link.TLS)
              .taking(5, 2),
          of(
                  "tls-three",
                  "Transactions of three reads, 8 platform threads, TLS",
                  new Repeat<>(Mix.TRANSACTIONS, 8, false),
                  JDBC)
              .via(Link.TLS)
              .taking(5, 3),
          of(
                  "tls-light",
                  "Mixed, 1,500 calls/s, platform threads, TLS",
                  new LightLoad(1500, Mix.USUAL, false),
                  JDBC)
              .via(Link.TLS)
              .taking(3, 4),
          of(
                  "tls-virtual",
                  "Point select, 1,500 calls/s, virtual threads, TLS",
                  new LightLoad(1500, new PointSelect(), true),
                  JDBC)
              .via(Link.TLS)
              .taking(3, 3),
          rows("tls-fetch", "Fetch 10,000 rows, TLS", new Fetch(10_000), FASTEST).via(Link.TLS),
          of(
                  "idle",
                  "Heap of an idle connection, and after a row of 4 MB",
                  new IdleHeap(),
                  BLOCKING)
              .sized(Size.ONE)
              .taking(0, 2),
          of("start", "JVM start to first row", new Startup(), BLOCKING)
              .sized(Size.ONE)
              .taking(0, 2));

  private static Workload of(String id, String title, Method method, List<Contender> contenders) {
    return new Workload(id, title, method, contenders, "call", Link.TCP, Size.USUAL, 2, 2, "");
  }

  /** Returns a workload of one platform thread on one connection. */
  private static Workload rows(String id, String title, Work<?> work, List<Contender> contenders) {
    return of(id, title, Repeat.alone(work), contenders).counting("row").sized(Size.ONE);
  }

  private Workload counting(String other) {
    return new Workload(id, title, method, contenders, other, link, size, warmUp, time, option);
  }

  private Workload via(Link other) {
    return new Workload(id, title, method, contenders, unit, other, size, warmUp, time, option);
  }

  private Workload sized(Size other) {
    return new Workload(id, title, method, contenders, unit, link, other, warmUp, time, option);
  }

  private Workload taking(double newWarmUp, double newTime) {
    return new Workload(
        id, title, method, contenders, unit, link, size, newWarmUp, newTime, option);
  }

  private Workload with(String other) {
    return new Workload(id, title, method, contenders, unit, link, size, warmUp, time, other);
  }

  static Workload named(String id) {
    return ALL.stream()
        .filter(workload -> workload.id.equals(id))
        .findFirst()
        .orElseThrow(() -> new IllegalArgumentException("no workload is named " + id));
  }
}
