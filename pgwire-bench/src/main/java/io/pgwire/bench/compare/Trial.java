package io.pgwire.bench.compare;

import java.io.IOException;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeoutException;

/** One contender on one workload, in a JVM of its own so that no other shapes its compiled code. */
record Trial(
    Workload workload, Contender contender, int connections, Duration warmUp, Duration time) {
  /** The URL may hold a password, so it stays off the command line. */
  private static final String URL_VARIABLE = "PGWIRE_BENCH_URL";

  static final List<String> JVM_OPTIONS = List.of("-Xms1g", "-Xmx1g", "-XX:+UseG1GC");

  Sample fork(String url) throws IOException, InterruptedException {
    ProcessBuilder jvm =
        new ProcessBuilder(
            Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "-cp",
            System.getProperty("java.class.path"),
            Trial.class.getName(),
            workload.name(),
            contender.name(),
            Integer.toString(connections),
            warmUp.toString(),
            time.toString());
    jvm.command().addAll(1, JVM_OPTIONS);
    jvm.environment().put(URL_VARIABLE, url);
    Process process = jvm.redirectErrorStream(true).start();
    try (var reader = process.inputReader()) {
      List<String> output = reader.lines().toList();
      List<String> samples = output.stream().filter(l -> l.startsWith(Sample.PREFIX)).toList();
      if (process.waitFor() != 0 || samples.size() != 1) {
        throw new IOException(
            "%s failed on %s:\n%s"
                .formatted(contender.label(), workload.name(), String.join("\n", output)));
      }
      return Sample.parse(samples.getFirst());
    } finally {
      process.destroy();
    }
  }

  public static void main(String[] args) throws Exception {
    // The clients' threads would keep a JVM alive whose main thread has failed.
    Thread.setDefaultUncaughtExceptionHandler(
        (thread, e) -> {
          e.printStackTrace(System.err);
          System.exit(1);
        });
    Trial trial =
        new Trial(
            Workload.named(args[0]),
            Contender.valueOf(args[1]),
            Integer.parseInt(args[2]),
            Duration.parse(args[3]),
            Duration.parse(args[4]));
    System.out.println(trial.run(System.getenv().getOrDefault(URL_VARIABLE, "")).line());
    System.exit(0);
  }

  private Sample run(String url)
      throws SQLException, InterruptedException, ExecutionException, TimeoutException {
    Load<?> load = new Load<>(workload.work(), workload.callers(), workload.virtual());
    contender.start(load, url, connections);
    return load.measure(warmUp, time);
  }
}
