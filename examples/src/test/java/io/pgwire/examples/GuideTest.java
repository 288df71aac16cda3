package io.pgwire.examples;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.fixtures.PgServer;
import io.pgwire.test.TestDatabase;
import java.io.File;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.platform.engine.discovery.DiscoverySelectors;
import org.junit.platform.launcher.core.LauncherDiscoveryRequestBuilder;
import org.junit.platform.launcher.core.LauncherFactory;
import org.junit.platform.launcher.listeners.SummaryGeneratingListener;
import org.junit.platform.launcher.listeners.TestExecutionSummary;

/** Builds the guide's service from its snippets, as a reader would. */
class GuideTest {
  @TempDir Path folder;
  private String guide;

  private String blocks(String start) {
    return Pattern.compile("(?s)```" + start + "\n(.*?)```")
        .matcher(guide)
        .results()
        .map(block -> block.group(1))
        .collect(joining());
  }

  @BeforeEach
  void compile() throws IOException {
    Assumptions.assumeTrue(
        PgServer.shared().majorVersion() >= 10, "the schema has an identity column");
    guide = Files.readString(Path.of("../docs/guide.md"));
    Files.writeString(
        Files.createDirectories(folder.resolve("db/migration")).resolve("V1__shop.sql"),
        blocks("sql"));
    List<String> javac =
        new ArrayList<>(
            List.of(
                "-g",
                "-proc:none",
                "-cp",
                System.getProperty("java.class.path"),
                "-d",
                folder.toString()));
    for (String name : List.of("Main", "Orders", "OrdersTest")) {
      String source =
          blocks("java\n// src/\\w+/java/shop/" + name + ".java")
              .replace("// the calls below go here", blocks("java\n// in main"))
              .replace("// the methods below go here", blocks("java\n// in Orders"));
      javac.add(Files.writeString(folder.resolve(name + ".java"), source).toString());
    }
    assertThat(
            ToolProvider.getSystemJavaCompiler()
                .run(null, null, null, javac.toArray(String[]::new)))
        .isZero();
  }

  @Test
  void theProgramPrintsWhatThePageSays() throws IOException, InterruptedException {
    String url = TestDatabase.fromSql(folder.resolve("db/migration").toString()).create();
    String classPath = folder + File.pathSeparator + System.getProperty("java.class.path");

    Process program =
        new ProcessBuilder(
                System.getProperty("java.home") + "/bin/java", "-cp", classPath, "shop.Main", url)
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();

    assertThat(new String(program.getInputStream().readAllBytes(), UTF_8))
        .isEqualToNormalizingNewlines(blocks("text"));
    assertThat(program.waitFor()).isZero();
  }

  @Test
  void itsTestsPass() throws IOException, ClassNotFoundException {
    SummaryGeneratingListener listener = new SummaryGeneratingListener();
    ClassLoader before = Thread.currentThread().getContextClassLoader();
    try (URLClassLoader loader = new URLClassLoader(new URL[] {folder.toUri().toURL()}, before)) {
      Thread.currentThread().setContextClassLoader(loader);
      LauncherFactory.create()
          .execute(
              LauncherDiscoveryRequestBuilder.request()
                  .selectors(DiscoverySelectors.selectClass(loader.loadClass("shop.OrdersTest")))
                  .build(),
              listener);
    } finally {
      Thread.currentThread().setContextClassLoader(before);
    }

    assertThat(listener.getSummary().getFailures())
        .map(TestExecutionSummary.Failure::getException)
        .isEmpty();
    assertThat(listener.getSummary().getTestsSucceededCount()).isEqualTo(2);
  }
}
