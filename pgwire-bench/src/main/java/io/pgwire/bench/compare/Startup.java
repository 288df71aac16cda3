package io.pgwire.bench.compare;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.spi.ToolProvider;

/** The time from launching a JVM, with its defaults and one client's jars, to the first row. */
final class Startup implements Method {
  private record Program(Class<?> main, String url, String jars) {}

  @Override
  public Sample measure(Trial trial) throws Exception {
    String url = trial.url();
    Program program =
        switch (trial.contender()) {
          case PGWIRE ->
              new Program(
                  FirstRow.Pgwire.class, url, "pgwire-api|pgwire-impl|scram|saslprep|stringprep");
          case PGJDBC, REWRITTEN ->
              new Program(FirstRow.Jdbc.class, JdbcClient.url(url), "postgresql");
          case VERTX, VERTX_LOOP ->
              new Program(
                  FirstRow.VertxPg.class,
                  url,
                  "vertx|netty|jackson-core|scram|saslprep|stringprep");
          case R2DBC ->
              new Program(
                  FirstRow.R2dbc.class,
                  R2dbcClient.url(url),
                  "r2dbc|reactor|reactive|netty|scram|saslprep|stringprep");
        };
    String classPath = classPath(program.jars());
    List<Double> millis = new ArrayList<>();
    long end = System.nanoTime() + trial.time().toNanos();
    do {
      millis.add(launch(program, classPath));
    } while (System.nanoTime() - end < 0);
    return Sample.of(Figure.START, Results.median(millis));
  }

  private static double launch(Program program, String classPath)
      throws IOException, InterruptedException {
    ProcessBuilder jvm = Fork.java(List.of(), classPath, program.main());
    jvm.environment().put(FirstRow.URL_VARIABLE, program.url());
    long start = System.nanoTime();
    Process process = jvm.start();
    try (BufferedReader output = process.inputReader(UTF_8)) {
      StringBuilder other = new StringBuilder();
      for (String line; (line = output.readLine()) != null; ) {
        if (line.equals(FirstRow.ROW)) {
          return (double) (System.nanoTime() - start) / 1e6;
        }
        other.append('\n').append(line);
      }
      throw new IOException("no row came:" + other);
    } finally {
      process.destroyForcibly().waitFor();
    }
  }

  /** Returns the jars whose names begin in one of the given ways, and then the programs' own. */
  private static String classPath(String names) throws IOException {
    List<String> jars = new ArrayList<>();
    for (String wanted : List.of(names, "pgwire-bench")) {
      Pattern pattern = Pattern.compile("(.*/)?(" + wanted + ")(-[^/]*\\.jar|/target/classes)");
      for (String entry : System.getProperty("java.class.path").split(File.pathSeparator, -1)) {
        if (pattern.matcher(entry.replace(File.separatorChar, '/')).matches()) {
          jars.add(entry.endsWith(".jar") ? entry : pack(entry));
        }
      }
    }
    return String.join(File.pathSeparator, jars);
  }

  /** Classes load from a folder at another speed than from the jar that a user has. */
  private static String pack(String folder) throws IOException {
    File jar = Files.createTempFile("pgwire-bench", ".jar").toFile();
    jar.deleteOnExit();
    ToolProvider tool = ToolProvider.findFirst("jar").orElseThrow();
    if (tool.run(System.out, System.err, "cf", jar.getPath(), "-C", folder, ".") != 0) {
      throw new IOException("could not pack " + folder);
    }
    return jar.getPath();
  }
}
