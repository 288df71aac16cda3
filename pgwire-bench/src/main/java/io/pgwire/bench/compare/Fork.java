package io.pgwire.bench.compare;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.io.Writer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/**
 * A JVM that serves one contender for one round. No other client shapes its compiled code, and it
 * stays warm from one workload to the next while the contenders take turns.
 */
final class Fork implements AutoCloseable {
  static final List<String> JVM_OPTIONS =
      List.of("-Xms1g", "-Xmx1g", "-XX:+UseG1GC", "--enable-native-access=ALL-UNNAMED");

  private final Process process;

  Fork(List<String> options) throws IOException {
    process = java(options, System.getProperty("java.class.path"), Fork.class).start();
  }

  static ProcessBuilder java(List<String> options, String classPath, Class<?> main) {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(options);
    command.addAll(List.of("-cp", classPath, main.getName()));
    return new ProcessBuilder(command).redirectErrorStream(true);
  }

  /** Runs a trial, and passes on what else the JVM prints. After a failure the JVM is gone. */
  Sample run(Trial trial, PrintStream out) throws IOException {
    // The URL may hold a password, so it stays off the command line.
    Writer input = process.outputWriter(UTF_8);
    input.write(trial.line() + "\n");
    input.flush();
    for (String line; (line = process.inputReader(UTF_8).readLine()) != null; ) {
      if (line.startsWith(Sample.PREFIX)) {
        return Sample.parse(line);
      }
      out.println(line);
    }
    throw new IOException("its JVM ended");
  }

  /** Lets the JVM end by itself, so that it can write a recording. */
  @Override
  public void close() throws IOException {
    process.getOutputStream().close();
    process.onExit().completeOnTimeout(process, 30, TimeUnit.SECONDS).join().destroyForcibly();
  }

  public static void main(String[] args) throws Exception {
    // The clients' threads would keep a JVM alive whose main thread has failed.
    Thread.setDefaultUncaughtExceptionHandler(
        (thread, e) -> {
          e.printStackTrace(System.err);
          System.exit(1);
        });
    BufferedReader input = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    for (String line; (line = input.readLine()) != null; ) {
      Trial trial = Trial.parse(line);
      Sample sample = trial.workload().method().measure(trial);
      // The next trial inherits no garbage, and the next contender no collection in the background.
      System.gc();
      System.out.println(sample.line());
    }
    System.exit(0);
  }
}
