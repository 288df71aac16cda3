package io.pgwire.testkit;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Runs a main class of the tests in a JVM of its own, for what needs a small heap or the like. */
public final class ForkedJvm {
  public static final List<String> SMALL_HEAP = List.of("-Xmx64m", "-XX:+ExitOnOutOfMemoryError");

  /** For a run too short to repay the optimising compiler and a concurrent collector. */
  public static final List<String> SHORT_RUN =
      List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC");

  private ForkedJvm() {}

  /** Returns what the program printed, after checking that it succeeded. */
  public static String run(List<String> options, Class<?> main, String... arguments)
      throws IOException, InterruptedException {
    return run(Map.of(), options, main, arguments);
  }

  /** Like the other, with some environment variables changed. */
  public static String run(
      Map<String, String> variables, List<String> options, Class<?> main, String... arguments)
      throws IOException, InterruptedException {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(options);
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), main.getName()));
    command.addAll(List.of(arguments));
    Path log = Files.createTempFile("pgwire-fork", ".log");
    ProcessBuilder builder = new ProcessBuilder(command);
    builder.environment().putAll(variables);
    Process process = builder.redirectErrorStream(true).redirectOutput(log.toFile()).start();
    try {
      int exit = process.waitFor();
      String output = new String(Files.readAllBytes(log), UTF_8).strip();
      if (exit != 0) {
        throw new AssertionError("the JVM ended with status " + exit + ":\n" + output);
      }
      return output;
    } finally {
      process.destroyForcibly();
      Files.delete(log);
    }
  }
}
