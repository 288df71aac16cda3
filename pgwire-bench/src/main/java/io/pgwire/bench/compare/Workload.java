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
 */
record Workload(
    String id,
    String title,
    String unit,
    Method method,
    Link link,
    Size size,
    double warmUp,
    double time,
    List<Contender> contenders) {
  /** The least seconds of warm-up for the first workload of a JVM. */
  static final double COLD_WARM_UP = 7;

  /** The way to the server. */
  enum Link {
    TCP,
    SHARED_READS,
    PROXY,
    TLS,
    UNIX,
    SAME_CLOCK
  }

  /** How many connections each contender gets. */
  enum Size {
    ONE,
    /** Few for each. */
    FEW,
    /** Many for each. */
    MANY,
    /** What suits each: many for HikariCP, and few for those who pipeline. */
    BEST
  }

  private static final List<Contender> OURS = List.of(PGWIRE);
  private static final List<Contender> EVERY = List.of(PGWIRE, PGJDBC, VERTX, VERTX_LOOP, R2DBC);
  private static final List<Contender> FASTEST = List.of(PGWIRE, PGJDBC, VERTX_LOOP, R2DBC);
  private static final List<Contender> BLOCKING = List.of(PGWIRE, PGJDBC, VERTX, R2DBC);

  static final List<Workload> ALL =
      List.of(
          // First, so that the workloads compared with "256" do not find a warmer JVM than it does.
          new Workload(
              "proxy",
              "Point select, 256 virtual threads, 1 ms away",
              "call",
              Repeat.selects(256),
              Link.PROXY,
              Size.FEW,
              1,
              2,
              FASTEST),
          new Workload(
              "256",
              "Point select, 256 virtual threads",
              "call",
              Repeat.selects(256),
              Link.TCP,
              Size.BEST,
              7,
              3,
              EVERY),
          new Workload(
              "shared",
              "Point select, 256 virtual threads, shared reads",
              "call",
              Repeat.selects(256),
              Link.SHARED_READS,
              Size.BEST,
              2,
              2,
              OURS),
          new Workload(
              "10000",
              "Point select, 10,000 virtual threads",
              "call",
              Repeat.selects(10_000),
              Link.TCP,
              Size.BEST,
              2,
              3,
              OURS),
          new Workload(
              "lone",
              "Point select, one platform thread",
              "call",
              Repeat.alone(new PointSelect()),
              Link.TCP,
              Size.ONE,
              1.5,
              2,
              FASTEST),
          new Workload(
              "lone-virtual",
              "Point select, one virtual thread",
              "call",
              Repeat.selects(1),
              Link.TCP,
              Size.ONE,
              1,
              2,
              List.of(PGWIRE, PGJDBC)),
          new Workload(
              "slow",
              "Point select beside 1% of calls that sleep 50 ms, 4,000 calls/s in all",
              "fast call",
              new SlowNeighbours(4000),
              Link.TCP,
              Size.MANY,
              2,
              3,
              BLOCKING),
          new Workload(
              "fetch",
              "Fetch 10,000 rows of 8 columns into records",
              "row",
              Repeat.alone(new Fetch(10_000)),
              Link.TCP,
              Size.ONE,
              3,
              2,
              FASTEST),
          new Workload(
              "fetch-10x",
              "Fetch 100,000 rows",
              "row",
              Repeat.alone(new Fetch(100_000)),
              Link.TCP,
              Size.ONE,
              0.5,
              2,
              OURS),
          new Workload(
              "batch",
              "Batch of 1,000 inserts",
              "row",
              Repeat.alone(new Insert(1000, false)),
              Link.TCP,
              Size.ONE,
              2.5,
              2,
              List.of(PGWIRE, PGJDBC, REWRITTEN, VERTX_LOOP, R2DBC)),
          new Workload(
              "batch-10x",
              "Batch of 10,000 inserts",
              "row",
              Repeat.alone(new Insert(10_000, false)),
              Link.TCP,
              Size.ONE,
              0.5,
              2,
              OURS),
          new Workload(
              "copy",
              "A million rows, by typed COPY and by rewritten batch",
              "row",
              Repeat.alone(new Insert(1_000_000, true)),
              Link.TCP,
              Size.ONE,
              1.5,
              2,
              List.of(PGWIRE, REWRITTEN)),
          new Workload(
              "value",
              "A value of 1 MB, there and back",
              "kilobyte",
              Repeat.alone(new Echo(1000)),
              Link.TCP,
              Size.ONE,
              1,
              1,
              OURS),
          new Workload(
              "value-10x",
              "A value of 10 MB, there and back",
              "kilobyte",
              Repeat.alone(new Echo(10_000)),
              Link.TCP,
              Size.ONE,
              0.5,
              1.5,
              OURS),
          new Workload(
              "notify",
              "NOTIFY to consumer, in bursts of 5,000",
              "notification",
              Notify::bursts,
              Link.TCP,
              Size.ONE,
              1.5,
              2,
              FASTEST),
          new Workload(
              "notify-steady",
              "NOTIFY to consumer, 500 each second",
              "notification",
              Notify::steady,
              Link.SAME_CLOCK,
              Size.ONE,
              0.5,
              4,
              FASTEST),
          new Workload(
              "unix",
              "Point select, 256 virtual threads, Unix socket",
              "call",
              Repeat.selects(256),
              Link.UNIX,
              Size.BEST,
              2,
              2,
              List.of(PGWIRE, VERTX_LOOP)),
          new Workload(
              "tls",
              "Point select, 256 virtual threads, TLS",
              "call",
              Repeat.selects(256),
              Link.TLS,
              Size.BEST,
              5,
              2,
              FASTEST),
          new Workload(
              "tls-fetch",
              "Fetch 10,000 rows, TLS",
              "row",
              Repeat.alone(new Fetch(10_000)),
              Link.TLS,
              Size.ONE,
              2,
              2,
              FASTEST),
          new Workload(
              "idle",
              "Heap of an idle connection, and after a row of 4 MB",
              "",
              new IdleHeap(),
              Link.TCP,
              Size.ONE,
              0,
              2,
              BLOCKING),
          new Workload(
              "start",
              "JVM start to first row",
              "",
              new Startup(),
              Link.TCP,
              Size.ONE,
              0,
              2,
              BLOCKING));

  static Workload named(String id) {
    return ALL.stream()
        .filter(workload -> workload.id.equals(id))
        .findFirst()
        .orElseThrow(() -> new IllegalArgumentException("no workload is named " + id));
  }
}
