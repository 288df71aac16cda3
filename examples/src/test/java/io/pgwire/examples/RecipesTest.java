package io.pgwire.examples;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.Pg;
import io.pgwire.PgConfig;
import io.pgwire.PgPool;
import io.pgwire.fixtures.PgServer;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.spi.ToolProvider;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import tools.jackson.databind.json.JsonMapper;

/** Runs each snippet of the pages of recipes on its page's schema, and compares what it prints. */
class RecipesTest {
  private static final List<String> PAGES =
      List.of("../docs/recipes.md", "../docs/change-recipes.md");
  private static final PgServer SERVER = PgServer.builder().setting("wal_level", "logical").start();
  private static final String HEADER =
      """
      import io.pgwire.*; import io.pgwire.changes.*; import java.time.*; import java.util.*;
      public class Recipe {
        public static void run(PgPool db, PgConfig config, java.io.PrintStream out) throws Exception {
      """;

  static List<Arguments> recipes() throws IOException {
    List<Arguments> recipes = new ArrayList<>();
    for (String page : PAGES) {
      List<String> sections = List.of(Files.readString(Path.of(page)).split("\n## ", -1));
      for (String section :
          sections.stream().skip(1).filter(each -> each.contains("```text")).toList()) {
        recipes.add(
            Arguments.of(
                Named.of(section.lines().findFirst().orElseThrow(), section),
                block(sections.getFirst(), "sql")));
      }
    }
    return recipes;
  }

  @AfterAll
  static void stopServer() {
    SERVER.close();
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("recipes")
  void printsWhatThePageSays(String section, String schema, @TempDir Path directory)
      throws Exception {
    PgServer server = SERVER;
    assumeTrue(server.majorVersion() >= 12);
    Path source =
        Files.writeString(
            directory.resolve("Recipe.java"),
            HEADER + block(section, "java").replace("System.out", "out") + "}}");
    ToolProvider javac = ToolProvider.findFirst("javac").orElseThrow();
    assertThat(
            javac.run(
                System.out,
                System.err,
                "-proc:none",
                "-cp",
                System.getProperty("java.class.path"),
                source.toString()))
        .isZero();

    // A superuser would bypass row-level security.
    String name = "recipe_" + UUID.randomUUID().toString().replace("-", "");
    server.execute("create role " + name + " login createdb replication");
    server.execute("create database " + name + " owner " + name);
    PgConfig config =
        PgConfig.parse(server.url(name)).toBuilder()
            .user(name)
            .json(new JacksonJson(new JsonMapper()))
            .build();
    ByteArrayOutputStream printed = new ByteArrayOutputStream();
    try (PgPool db = Pg.pool(config);
        var loader =
            new URLClassLoader(
                new URL[] {directory.toUri().toURL()}, getClass().getClassLoader())) {
      db.script(schema + block(section, "sql"));
      loader
          .loadClass("Recipe")
          .getMethod("run", PgPool.class, PgConfig.class, PrintStream.class)
          .invoke(null, db, config, new PrintStream(printed, true, UTF_8));
    }
    assertThat(printed.toString(UTF_8))
        .isNotEmpty()
        .isEqualToNormalizingNewlines(block(section, "text"));
  }

  private static String block(String markdown, String language) {
    Matcher block = Pattern.compile("(?s)```" + language + "\n(.*?)```").matcher(markdown);
    return block.find() ? block.group(1) : "";
  }
}
