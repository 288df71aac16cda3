package io.pgwire.bench.compare;

import io.pgwire.testkit.PgServer;
import java.io.IOException;
import java.io.PrintStream;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;

/** Runs every contender on every workload, round after round, and prints the comparison. */
public final class Compare {
  private Compare() {}

  public static void main(String[] args) throws IOException, SQLException, InterruptedException {
    if (List.of(args).contains("--help")) {
      System.out.print(Options.USAGE);
      return;
    }
    Options options;
    try {
      options = Options.parse(args);
    } catch (IllegalArgumentException e) {
      System.err.print(e.getMessage() + "\n" + Options.USAGE);
      System.exit(2);
      return;
    }
    run(options, System.out);
  }

  static void run(Options options, PrintStream out)
      throws IOException, SQLException, InterruptedException {
    String url = options.url != null ? options.url : PgServer.shared().url();
    try (Connection admin = Jdbc.dataSource(url).getConnection();
        Statement sql = admin.createStatement()) {
      out.printf(
          "PostgreSQL %s (%s); Java %s %s; %s %s, %d cores%n",
          admin.getMetaData().getDatabaseProductVersion(),
          options.url != null ? "given" : "embedded, on loopback, fsync off",
          Runtime.version(),
          Trial.JVM_OPTIONS,
          System.getProperty("os.name"),
          System.getProperty("os.arch"),
          Runtime.getRuntime().availableProcessors());
      // This fails if the schema exists, so what is dropped later is never the user's.
      sql.execute("create schema " + Work.SCHEMA);
      Thread onInterrupt = new Thread(() -> drop(admin));
      if (options.url != null) {
        Runtime.getRuntime().addShutdownHook(onInterrupt);
      }
      try {
        for (Work<?> work : Workload.ALL.stream().map(Workload::work).distinct().toList()) {
          sql.execute(work.setUp());
        }
        measure(options, url, out).print(out);
        if (options.rounds < 3) {
          out.println("So few rounds show that it works, not which client is faster.");
        }
      } finally {
        drop(admin);
        Runtime.getRuntime().removeShutdownHook(onInterrupt);
      }
    }
  }

  private static Report measure(Options options, String url, PrintStream out)
      throws IOException, InterruptedException {
    List<Trial> trials = new ArrayList<>(options.trials());
    Report report = new Report(trials);
    Random order = new Random(1);
    out.printf(
        "%d x %d trials, each %d ms after %d ms of warm-up%n",
        options.rounds, trials.size(), options.time.toMillis(), options.warmUp.toMillis());
    for (int round = 1; round <= options.rounds; round++) {
      // A new order each round spreads the machine's drift over all contenders.
      Collections.shuffle(trials, order);
      for (Trial trial : trials) {
        Sample sample = trial.fork(url);
        report.add(trial, sample);
        out.printf(
            "round %d  %-34s %-26s %9s calls/s%n",
            round,
            trial.workload().name(),
            trial.contender().label(),
            Report.whole(sample.perSecond()));
      }
    }
    return report;
  }

  private static void drop(Connection admin) {
    try (Statement sql = admin.createStatement()) {
      sql.execute("drop schema if exists " + Work.SCHEMA + " cascade");
    } catch (SQLException e) {
      System.err.println("could not drop the schema " + Work.SCHEMA + ": " + e.getMessage());
    }
  }
}
