package io.pgwire.bench.check;

import static java.util.stream.Collectors.joining;

import io.pgwire.Pg;
import io.pgwire.PgPool;
import io.pgwire.Queryable;
import io.pgwire.fixtures.PgServer;
import io.pgwire.test.SqlCheck;
import io.pgwire.test.server.Os;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import javax.tools.ToolProvider;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/**
 * Checks a thousand different statements in a new JVM, as a test would, beside running each once.
 */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.SingleShotTime)
@OutputTimeUnit(TimeUnit.MILLISECONDS)
@Fork(3)
@Warmup(iterations = 0)
@Measurement(iterations = 1)
@SuppressWarnings("NullAway.Init") // JMH calls the set-up
public class SqlCheckBenchmark {
  private static final int TABLES = 100;
  private static final int STATEMENTS_EACH = 10;

  private Path folder;
  private URLClassLoader loader;
  private PgPool db;

  /** For JMH. */
  public SqlCheckBenchmark() {}

  /** Makes a table and a class with its statements, a hundred times. */
  @Setup
  public void build() throws IOException {
    db = Pg.pool(PgServer.shared().createDatabase());
    folder = Files.createTempDirectory("pgwire-check");
    List<String> javac =
        new ArrayList<>(
            List.of(
                "-g",
                "-proc:none",
                "-cp",
                System.getProperty("java.class.path"),
                "-d",
                folder.toString()));
    for (int table = 0; table < TABLES; table++) {
      db.script(
          "create table t" + table + " (id bigint primary key, name text, placed timestamptz)");
      javac.add(
          Files.writeString(folder.resolve("Table" + table + ".java"), source(table)).toString());
    }
    if (ToolProvider.getSystemJavaCompiler().run(null, null, null, javac.toArray(String[]::new))
        != 0) {
      throw new IllegalStateException("the classes do not compile");
    }
    loader = new URLClassLoader(new URL[] {folder.toUri().toURL()}, getClass().getClassLoader());
  }

  private static String source(int table) {
    return "package shop; public class Table"
        + table
        + " { record Line(long id, String name, java.time.Instant placed) {}"
        + " public static void run(io.pgwire.Queryable db) {"
        + IntStream.range(0, STATEMENTS_EACH)
            .mapToObj(limit -> statement(table, limit))
            .collect(joining())
        + "}}";
  }

  private static String statement(int table, int limit) {
    return """
   db.sql("select * from t%d where id > $1 and name <> $2 limit %d", 7L, "a").as(Line.class).list();
   """
        .formatted(table, limit);
  }

  /** Checks them all. */
  @Benchmark
  public void check() {
    Thread.currentThread().setContextClassLoader(loader);
    SqlCheck.Report report = SqlCheck.of(db).packages("shop").verify();
    if (!report.equals(new SqlCheck.Report(TABLES * STATEMENTS_EACH, List.of(), List.of()))) {
      throw new IllegalStateException(report.toString());
    }
  }

  /** Runs each once, on empty tables. */
  @Benchmark
  public void run() throws ReflectiveOperationException {
    for (int table = 0; table < TABLES; table++) {
      loader.loadClass("shop.Table" + table).getMethod("run", Queryable.class).invoke(null, db);
    }
  }

  /** Removes the classes. */
  @TearDown
  public void close() throws IOException {
    db.close();
    loader.close();
    Os.deleteTree(folder);
  }
}
