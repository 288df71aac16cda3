package io.pgwire.bench.compare;

import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The command line of {@link Compare}. */
final class Options {
  static final String USAGE =
      """
      usage: ./run bench compare [options] [postgresql://user:password@host:port/database]
        --quick           1 round with short times: about 5 minutes in place of 30
        --only=A,B        only these workloads, and 1 round
        --contenders=A,B  only these clients
        --rounds=N        rounds to run (3)
        --scale=X         multiply every warm-up and measured time by this
        --jvm=OPTION      an option for the contenders' JVMs, where {} is the contender; repeatable
                          --jvm=-XX:StartFlightRecording=settings=profile,filename={}.jfr
        --out=FOLDER      write report.md and ratios.svg there
        --pipelined=N     connections for the clients that pipeline (10)
        --pooled=N        connections for HikariCP (10)
      Contenders: %s
      Workloads:
      %s
      Without a URL it starts an embedded server. With one, it creates and drops the schema %s,
      and leaves out the workloads that need a server of its own: proxy, notify-steady, changes, unix and TLS.
      """
          .formatted(
              Arrays.stream(Contender.values())
                  .map(Contender::id)
                  .collect(Collectors.joining(", ")),
              Workload.ALL.stream()
                  .map(workload -> "  %-17s %s".formatted(workload.id(), workload.title()))
                  .collect(Collectors.joining("\n")),
              Work.SCHEMA);

  @Nullable String url;
  @Nullable Path out;
  int rounds = 3;
  List<Workload> workloads = Workload.ALL;
  final List<String> jvm = new ArrayList<>(Fork.JVM_OPTIONS);
  private Set<Contender> contenders = EnumSet.allOf(Contender.class);
  private double scale = 1;

  // Zero leaves the size to the workload.
  private int pipelined;
  private int pooled;

  static Options parse(String... args) {
    Options options = new Options();
    // These only change defaults, which the other options override wherever they stand.
    if (Arrays.stream(args).anyMatch(arg -> arg.equals("--quick") || arg.startsWith("--only="))) {
      options.rounds = 1;
    }
    if (List.of(args).contains("--quick")) {
      options.scale = 0.3;
    }
    for (String arg : args) {
      if (arg.matches("postgres(ql)?://.*")) {
        options.url = arg;
      } else if (arg.startsWith("-")) {
        String[] parts = arg.split("=", 2);
        options.set(parts[0], parts.length == 2 ? parts[1] : "");
      } else {
        throw new IllegalArgumentException("a URL starts with postgresql://");
      }
    }
    return options;
  }

  /** Returns the trials of one round, with those of one workload in a list of their own. */
  List<List<Trial>> trials(Function<Workload.Link, Optional<String>> urls) {
    Set<Contender> started = EnumSet.noneOf(Contender.class);
    Set<Workload> run = new HashSet<>();
    List<List<Trial>> round = new ArrayList<>();
    for (Workload workload : workloads) {
      Optional<String> link = urls.apply(workload.link());
      // Once a workload is left out, those after it cannot count on its warm-up.
      boolean cold = !run.containsAll(Workload.ALL.subList(0, Workload.ALL.indexOf(workload)));
      run.add(workload);
      List<Trial> trials = new ArrayList<>();
      for (Contender contender : workload.contenders()) {
        if (link.isPresent() && contenders.contains(contender)) {
          double least = started.add(contender) ? Workload.COLD_WARM_UP : cold ? 3 : 0;
          double warmUp = workload.warmUp() == 0 ? 0 : Math.max(least, workload.warmUp());
          trials.add(
              new Trial(
                  workload,
                  contender,
                  connections(workload, contender),
                  scaled(warmUp),
                  scaled(workload.time()),
                  link.get()));
        }
      }
      round.add(trials);
    }
    return round;
  }

  private int connections(Workload workload, Contender contender) {
    Workload.Size size = workload.size();
    if (size.equals(Workload.Size.ONE)) {
      return 1;
    } else if (contender == Contender.PGJDBC) {
      return pooled > 0 ? pooled : size.pooled();
    }
    return pipelined > 0
        ? pipelined
        : contender == Contender.PGWIRE ? size.pgwire() : size.reactive();
  }

  private Duration scaled(double seconds) {
    return Duration.ofMillis(Math.round(seconds * scale * 1000));
  }

  private void set(String option, String value) {
    switch (option) {
      case "--quick" -> {}
      case "--only" -> {
        List<Workload> named = Arrays.stream(value.split(",", -1)).map(Workload::named).toList();
        workloads = Workload.ALL.stream().filter(named::contains).toList();
      }
      case "--contenders" ->
          contenders =
              Arrays.stream(value.split(",", -1))
                  .map(Options::contender)
                  .collect(Collectors.toSet());
      case "--rounds" -> rounds = count(option, value);
      case "--scale" ->
          scale = Double.parseDouble(checked(option, value, "(?=.*[1-9])\\d*\\.?\\d+", "0.5"));
      case "--jvm" -> jvm.add(checked(option, value, "-.+", "-Xlog:gc"));
      case "--out" -> out = Path.of(checked(option, value, ".+", "target/compare"));
      case "--pipelined" -> pipelined = count(option, value);
      case "--pooled" -> pooled = count(option, value);
      default -> throw new IllegalArgumentException("unknown option " + option);
    }
  }

  private static Contender contender(String id) {
    return Arrays.stream(Contender.values())
        .filter(contender -> contender.id().equals(id))
        .findFirst()
        .orElseThrow(() -> new IllegalArgumentException("no contender is named " + id));
  }

  private static int count(String option, String value) {
    return Integer.parseInt(checked(option, value, "[1-9]\\d{0,5}", "4"));
  }

  private static String checked(String option, String value, String pattern, String example) {
    if (!value.matches(pattern)) {
      throw new IllegalArgumentException(option + " needs a value as in " + option + "=" + example);
    }
    return value;
  }
}
