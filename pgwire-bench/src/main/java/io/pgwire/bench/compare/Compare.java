package io.pgwire.bench.compare;

import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** Runs every contender on every workload, round after round, and prints the comparison. */
public final class Compare {
  private final Options options;
  private final Database database;
  private final PrintStream out;
  private final Results results = new Results();
  private final long start = System.nanoTime();
  private double secondsPlanned;
  private double secondsDone;

  private Compare(Options options, Database database, PrintStream out) {
    this.options = options;
    this.database = database;
    this.out = out;
  }

  public static void main(String[] args) throws IOException, SQLException {
    if (List.of(args).contains("--help")) {
      System.out.print(Options.USAGE);
      return;
    }
    try {
      System.exit(run(Options.parse(args), System.out) ? 0 : 1);
    } catch (IllegalArgumentException e) {
      System.err.print(e.getMessage() + "\n" + Options.USAGE);
      System.exit(2);
    }
  }

  /** Returns false if a trial failed. The others are still run and reported. */
  static boolean run(Options options, PrintStream out) throws IOException, SQLException {
    if (options.out != null) {
      Files.createDirectories(options.out);
    }
    try (Database database = new Database(options.url)) {
      boolean proxied =
          options.workloads.stream().anyMatch(workload -> workload.link() == Workload.Link.PROXY);
      String proxy = proxied ? database.startProxy() : "";
      if (options.workloads.stream()
          .anyMatch(workload -> workload.link() == Workload.Link.LOGICAL)) {
        database.startLogical();
      }
      String setting =
          "%s; Java %s with `%s`; %s %s, %s cores; %s.%s"
              .formatted(
                  database.describe(),
                  Runtime.version(),
                  String.join(" ", options.jvm),
                  System.getProperty("os.name"),
                  System.getProperty("os.arch"),
                  Runtime.getRuntime().availableProcessors(),
                  options.rounds < 3
                      ? "too few rounds to tell close figures apart"
                      : options.rounds + " rounds",
                  proxy);
      return new Compare(options, database, out).compare(setting);
    }
  }

  private boolean compare(String setting) throws IOException, SQLException {
    List<List<Trial>> plan = options.trials(database::url);
    secondsPlanned =
        options.rounds * plan.stream().flatMap(List::stream).mapToDouble(Compare::seconds).sum();
    if (secondsPlanned == 0) {
      throw new IllegalArgumentException(
          "none of these contenders runs these workloads on this server");
    }
    for (int round = 0; round < options.rounds; round++) {
      round(round, plan);
    }
    String report = Report.markdown(setting, plan, results);
    out.print("\n" + report);
    if (options.out != null) {
      Files.writeString(options.out.resolve("report.md"), report);
      Files.writeString(options.out.resolve("ratios.svg"), Chart.svg(Report.outcomes(results)));
    }
    return results.failures.isEmpty();
  }

  private void round(int round, List<List<Trial>> plan) throws IOException, SQLException {
    Map<Contender, Fork> forks = new EnumMap<>(Contender.class);
    try {
      for (List<Trial> workload : plan) {
        // Rivals run back to back, and in a new order each round, so that drift hits all alike.
        List<Trial> trials = new ArrayList<>(workload);
        Collections.rotate(trials, round);
        for (Trial trial : trials) {
          String name =
              "round %s  %-13s  %-19s"
                  .formatted(round + 1, trial.workload().id(), trial.contender().label);
          String result = attempt(trial, forks);
          secondsDone += seconds(trial);
          out.printf("%s  %-34s %s left%n", name, result, remaining());
        }
      }
    } finally {
      for (Fork fork : forks.values()) {
        fork.close();
      }
    }
  }

  /** Runs a trial, notes its sample or its failure, and returns a few words on it. */
  private String attempt(Trial trial, Map<Contender, Fork> forks) throws IOException, SQLException {
    Contender contender = trial.contender();
    Fork fork = forks.get(contender);
    if (fork == null) {
      fork =
          new Fork(
              options.jvm.stream().map(option -> option.replace("{}", contender.id())).toList());
      forks.put(contender, fork);
    }
    try {
      Sample sample = database.run(trial, fork, out);
      results.add(trial.workload().id(), contender, sample);
      Figure first = Collections.min(sample.figures().keySet());
      return "%11s %s"
          .formatted(
              Report.number(sample.get(first)), first.heading.formatted(trial.workload().unit()));
    } catch (IOException e) {
      results.failures.add(
          contender.label + " on " + trial.workload().id() + ": " + e.getMessage());
      forks.remove(contender);
      fork.close();
      return "FAILED";
    }
  }

  private String remaining() {
    double pace = (double) (System.nanoTime() - start) / 1e9 / secondsDone;
    long left = Math.round((secondsPlanned - secondsDone) * pace);
    return String.format(Locale.ROOT, "%d:%02d", left / 60, left % 60);
  }

  /** Returns what a trial should take, with a guess for connecting and checking. */
  private static double seconds(Trial trial) {
    return (double) trial.warmUp().plus(trial.time()).toMillis() / 1000 + 0.5;
  }
}
