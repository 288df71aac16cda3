package io.pgwire.bench.compare;

import static io.pgwire.bench.compare.Contender.PGJDBC;
import static io.pgwire.bench.compare.Contender.PGWIRE;
import static io.pgwire.bench.compare.Contender.R2DBC;
import static io.pgwire.bench.compare.Contender.REWRITTEN;
import static io.pgwire.bench.compare.Contender.VERTX;
import static io.pgwire.bench.compare.Contender.VERTX_LOOP;
import static io.pgwire.bench.compare.Figure.BYTES;
import static io.pgwire.bench.compare.Figure.CPU;
import static io.pgwire.bench.compare.Figure.HEAP;
import static io.pgwire.bench.compare.Figure.HEAP_AFTER;
import static io.pgwire.bench.compare.Figure.P50;
import static io.pgwire.bench.compare.Figure.P99;
import static io.pgwire.bench.compare.Figure.RATE;
import static io.pgwire.bench.compare.Figure.START;

import java.util.Collections;
import java.util.Comparator;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * A bound on the ratio of pgwire's figure in one workload to the best of its rivals' in another,
 * mostly the same. A rate must reach the bound, and any other figure stay within it.
 *
 * @param rivals none if the figure is compared with {@link #IDLE_LIMIT}
 */
record Target(
    String title,
    Figure figure,
    double bound,
    String workload,
    String base,
    List<Contender> rivals) {
  private static final double IDLE_LIMIT = 64_000;
  private static final Contender[] PEERS = {PGJDBC, VERTX, VERTX_LOOP, R2DBC};

  static final List<Target> ALL =
      List.of(
          of("Mixed, light load: median", P50, 1.15, "light", PGJDBC),
          of("Mixed, light load: client CPU", CPU, 1.2, "light", PGJDBC),
          of("The same with TLS: median", P50, 1.15, "tls-light", PGJDBC),
          of("The same with TLS: client CPU", CPU, 1.2, "tls-light", PGJDBC),
          of("Light load, virtual threads: median", P50, 1, "light-virtual", PGJDBC),
          of("Light load, virtual, TLS: median", P50, 1, "tls-virtual", PGJDBC),
          of("Three reads, platform threads: rate", RATE, 0.95, "three-reads", PGJDBC),
          of("Three reads, TLS: rate", RATE, 0.95, "tls-three", PGJDBC),
          of("Three reads, virtual threads: rate", RATE, 0.9, "three-virtual", PGJDBC),
          of("Mixed, 200 platform threads: rate", RATE, 1, "mixed-200", PGJDBC),
          of("Mixed, 256 virtual threads: rate", RATE, 1.5, "mixed-256", PGJDBC),
          of("40 reads on a busy machine: rate", RATE, 2, "busy", PGJDBC),
          of("256 threads: rate", RATE, 1.8, "256", VERTX_LOOP),
          of("256 threads: rate", RATE, 2, "256", PGJDBC),
          of("256 threads, best pool sizes: rate", RATE, 1, "256-best", VERTX_LOOP),
          of("256 threads, best pool sizes: rate", RATE, 2, "256-best", PGJDBC),
          of("256 threads: allocation", BYTES, 0.35, "256", PGJDBC),
          own("With query_timeout: rate", RATE, 0.85, "256-timeout", "256"),
          own("With io_threads=platform: rate", RATE, 0.85, "256-platform", "256"),
          own("10,000 threads against 256: rate", RATE, 0.9, "10000", "256"),
          new Target("Shared reads (opt-in): rate", RATE, 2, "shared", "256", List.of(VERTX_LOOP)),
          of("1 ms away: rate", RATE, 8, "proxy", PGJDBC),
          of("1 ms away, best pool sizes: rate", RATE, 2, "proxy-best", PGJDBC),
          of("1 ms away, best pool sizes: rate", RATE, 1, "proxy-best", VERTX_LOOP),
          of("8 threads: rate", RATE, 1, "8", PGJDBC),
          of("One virtual thread: rate", RATE, 1, "lone-virtual", PGJDBC),
          of("One platform thread: rate", RATE, 1, "lone", PGJDBC),
          of("Tenant transaction: rate", RATE, 0.95, "tenant", PGJDBC),
          of("TPC-B: rate", RATE, 0.95, "tpcb", PGJDBC),
          of("TPC-B 1 ms away, async: rate", RATE, 2.5, "tpcb-async", PGJDBC),
          of("Single inserts: rate", RATE, 1, "insert", PGJDBC),
          new Target(
              "Single inserts, pool_pipelining=all: rate",
              RATE,
              1.4,
              "insert-all",
              "insert",
              List.of(PGJDBC)),
          of("10,000 calls/s: p99", P99, 2, "steady", PGJDBC),
          of("1% slow calls: p99 of the rest", P99, 1, "slow", PGJDBC),
          of("Sometimes-slow search: p99 of the rest", P99, 2, "search", PGJDBC),
          of("Burst on a pool at rest: time", Figure.BURST, 1.2, "burst", PGJDBC),
          of("Fetch: rate", RATE, 1, "fetch", PEERS),
          of("Fetch: client CPU", CPU, 0.6, "fetch", PEERS),
          of("Fetch: allocation", BYTES, 0.55, "fetch", PEERS),
          of("Batch: rate", RATE, 1.1, "batch", PEERS),
          of("1,000 rows by unnest: rate", RATE, 1, "unnest", REWRITTEN),
          of("Typed COPY of 1,000 rows: rate", RATE, 1.2, "copy-1000", REWRITTEN),
          of("Typed COPY of a million rows: rate", RATE, 4, "copy", REWRITTEN),
          of("NOTIFY: rate", RATE, 1, "notify", PEERS),
          of("NOTIFY: p99", P99, 1, "notify-steady", PEERS),
          of("Change stream: rate", RATE, 0.9, "changes", PGJDBC),
          of("JVM start to first row: time", START, 0.8, "start", PGJDBC),
          of("Idle connection: heap", HEAP, 1, "idle"),
          of("Idle after a huge row: heap", HEAP_AFTER, 1, "idle"));

  /** The median's ratio, and the least and greatest ratio within one round. */
  record Outcome(Target target, String rival, double ratio, double min, double max) {
    boolean met() {
      return target.figure.advantage(ratio) >= target.figure.advantage(target.bound);
    }
  }

  boolean hasPeer() {
    return !rivals.isEmpty() && !rivals.contains(PGWIRE);
  }

  /** Returns nothing if either side was not measured. */
  Optional<Outcome> judge(Results results) {
    List<Double> ours = results.rounds(workload, PGWIRE, figure);
    if (ours.isEmpty()) {
      return Optional.empty();
    }
    if (rivals.isEmpty()) {
      return Optional.of(outcome("64 KB", ours, Collections.nCopies(ours.size(), IDLE_LIMIT)));
    }
    return rivals.stream()
        .filter(rival -> !results.rounds(base, rival, figure).isEmpty())
        .map(rival -> outcome(rival.label, ours, results.rounds(base, rival, figure)))
        .min(Comparator.comparingDouble(outcome -> figure.advantage(outcome.ratio())));
  }

  private Outcome outcome(String rival, List<Double> ours, List<Double> theirs) {
    DoubleSummaryStatistics rounds =
        IntStream.range(0, Math.min(ours.size(), theirs.size()))
            .mapToDouble(round -> ours.get(round) / theirs.get(round))
            .summaryStatistics();
    return new Outcome(
        this,
        rival,
        Results.median(ours) / Results.median(theirs),
        rounds.getMin(),
        rounds.getMax());
  }

  private static Target of(
      String title, Figure figure, double bound, String workload, Contender... rivals) {
    return new Target(title, figure, bound, workload, workload, List.of(rivals));
  }

  private static Target own(
      String title, Figure figure, double bound, String workload, String base) {
    return new Target(title, figure, bound, workload, base, List.of(PGWIRE));
  }
}
