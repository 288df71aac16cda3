package io.pgwire.test;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.PgPool;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.assertj.core.api.SoftAssertions;

/** An application of one class, which a test compiles and then checks. */
record Shop(Path classes, String source) {
  static final TestDatabase DATABASE = TestDatabase.fromSql("shop");

  private static final String HEADER =
      "package com.shop; import io.pgwire.*; import java.math.*; import java.time.*; import java.util.*; import java.util.function.*;"
          + " public class Orders { public Queryable db; PgPool pool; public enum State { open, paid }"
          + " public record Order(long id, String note) {} public record OrderId(long value) {} ";

  /** The members' first line is line 1. */
  static Shop compile(Path folder, String members, String... options) throws IOException {
    Path file = Files.writeString(folder.resolve("Orders.java"), HEADER + members + "}");
    Path classes = Files.createTempDirectory(folder, "classes");
    List<String> arguments =
        new ArrayList<>(List.of(options.length == 0 ? new String[] {"-g"} : options));
    arguments.addAll(
        List.of(
            "-proc:none",
            "-cp",
            System.getProperty("java.class.path"),
            "-d",
            classes.toString(),
            file.toString()));
    ByteArrayOutputStream errors = new ByteArrayOutputStream();
    int status =
        ToolProvider.getSystemJavaCompiler()
            .run(null, null, errors, arguments.toArray(String[]::new));
    assertThat(status).as(errors.toString(UTF_8)).isZero();
    return new Shop(classes, members);
  }

  <T> T load(Function<ClassLoader, T> work) throws IOException {
    ClassLoader before = Thread.currentThread().getContextClassLoader();
    try (URLClassLoader loader = new URLClassLoader(new URL[] {classes.toUri().toURL()}, before)) {
      Thread.currentThread().setContextClassLoader(loader);
      return work.apply(loader);
    } finally {
      Thread.currentThread().setContextClassLoader(before);
    }
  }

  SqlCheck.Report verify(SqlCheck check) throws IOException {
    return load(loader -> check.packages("com.shop").verify());
  }

  /** Returns the findings by their lines. */
  Map<Integer, String> findings(PgPool db) throws IOException {
    try {
      verify(SqlCheck.of(db));
      return Map.of();
    } catch (AssertionError findings) {
      assertThat(findings).hasMessageStartingWith("the SQL check has");
      return byLine(Stream.of(findings.getMessage().split("\n\n", -1)).skip(1).toList());
    }
  }

  static Map<Integer, String> byLine(List<String> entries) {
    return entries.stream()
        .map(entry -> entry.split(":", 3))
        .collect(
            Collectors.toMap(
                parts -> Integer.parseInt(parts[1]),
                parts -> parts[2].strip(),
                (first, second) -> first + "\n" + second,
                TreeMap::new));
  }

  /**
   * Asserts that exactly the lines with a comment have an entry, and that this contains the
   * comment.
   */
  void assertAsCommented(Map<Integer, String> entries) {
    List<String> lines = source.lines().toList();
    SoftAssertions.assertSoftly(
        softly -> {
          for (int i = 0; i < lines.size(); i++) {
            String[] parts = lines.get(i).split("// ", 2);
            if (parts.length == 1) {
              softly.assertThat(entries.get(i + 1)).as(lines.get(i)).isNull();
            } else {
              softly.assertThat(entries.get(i + 1)).as(parts[0]).contains(parts[1]);
            }
          }
        });
  }
}
