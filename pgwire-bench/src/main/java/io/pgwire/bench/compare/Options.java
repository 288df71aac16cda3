package io.pgwire.bench.compare;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The command line of {@link Compare}. */
final class Options {
  static final String USAGE =
      """
      usage: ./run bench compare [options] [postgresql://user:password@host:port/database]
        --quick        1 round of 2 s after 3 s of warm-up, in place of 5 rounds of 5 s after 10 s
        --rounds=N     rounds to run
        --only=TEXT    only the workloads whose name has this text
        --pipelined=N  connections for pgwire and Vert.x (4)
        --pooled=N     connections for HikariCP (16)
      Without a URL it starts an embedded server. With one, it creates and drops the schema %s.
      """
          .formatted(Work.SCHEMA);

  @Nullable String url;
  int rounds = 5;
  Duration warmUp = Duration.ofSeconds(10);
  Duration time = Duration.ofSeconds(5);
  private String only = "";
  private int pipelined = 4;
  private int pooled = 16;

  static Options parse(String... args) {
    Options options = new Options();
    if (List.of(args).contains("--quick")) {
      options.rounds = 1;
      options.warmUp = Duration.ofSeconds(3);
      options.time = Duration.ofSeconds(2);
    }
    for (String arg : args) {
      if (arg.matches("postgres(ql)?://.*")) {
        options.url = arg;
        continue;
      }
      String[] parts = arg.split("=", 2);
      String value = parts.length == 2 ? parts[1] : "";
      switch (parts[0]) {
        case "--quick" -> {}
        case "--rounds" -> options.rounds = count(parts[0], value);
        case "--only" -> options.only = value;
        case "--pipelined" -> options.pipelined = count(parts[0], value);
        case "--pooled" -> options.pooled = count(parts[0], value);
        default ->
            throw new IllegalArgumentException(
                arg.startsWith("-")
                    ? "unknown option " + parts[0]
                    : "a URL starts with postgresql://");
      }
    }
    if (options.trials().isEmpty()) {
      throw new IllegalArgumentException(
          "--only matches none of " + Workload.ALL.stream().map(Workload::name).toList());
    }
    return options;
  }

  /** Returns the trials of one round. */
  List<Trial> trials() {
    List<Trial> trials = new ArrayList<>();
    for (Workload workload : Workload.ALL) {
      if (workload.name().contains(only)) {
        for (Contender contender : Contender.values()) {
          int connections =
              Math.min(workload.callers(), contender.pipelines() ? pipelined : pooled);
          trials.add(new Trial(workload, contender, connections, warmUp, time));
        }
      }
    }
    return trials;
  }

  private static int count(String option, String value) {
    if (!value.matches("[1-9]\\d{0,5}")) {
      throw new IllegalArgumentException(option + " needs a number from 1, as in " + option + "=4");
    }
    return Integer.parseInt(value);
  }
}
