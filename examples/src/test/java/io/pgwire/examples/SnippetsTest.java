package io.pgwire.examples;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.source.util.JavacTask;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import javax.tools.Diagnostic;
import javax.tools.DiagnosticCollector;
import javax.tools.JavaFileObject;
import javax.tools.SimpleJavaFileObject;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;

/** Compiles each Java snippet of the README and docs/ as the body of a method. */
class SnippetsTest {
  private static final Path ROOT = Path.of("..");

  private static final String HEADER =
      """
      package io.pgwire.examples;
      import io.pgwire.*;
      import io.pgwire.changes.*; import io.pgwire.opentelemetry.*;
      import io.pgwire.test.*;
      import org.junit.jupiter.api.Test;
      import org.junit.jupiter.api.extension.RegisterExtension;
      import java.io.*;
      import java.math.*; import java.lang.reflect.Type;
      import java.nio.file.*;
      import java.sql.*;
      import java.time.*;
      import java.util.*;
      import java.util.concurrent.*;
      import java.util.stream.*;
      import tools.jackson.databind.*; import tools.jackson.databind.json.JsonMapper;

      abstract class Snippet%d {
        record User(long id, String name, Instant createdAt) {}
        record Preferences(String theme) {}
        record Order(long id) {}
        interface Index { void put(Order order); void remove(long id); void clear(); void flush(); }
        interface Tokens { String current(); String accessToken(); PgCredentials credentials(); }

        PgPool db, pool;
        PgConnection connection;
        Transaction tx;
        PgConfig config;
        String url;
        List<User> users;
        Tokens tokens, identity, vault; Index index;
        interface Container { void start(); String getJdbcUrl(); String getUsername(); String getPassword(); }
        interface Flyway {
          static Flyway configure() { return null; }
          Flyway dataSource(String url, String user, String password); Flyway load(); void migrate();
        }
        interface Registry { void add(String name, java.util.function.Supplier<Object> value); }
        Container postgres;
        Registry properties;
        PgJson json;
        javax.net.ssl.SSLContext context;
        javax.sql.DataSource dataSource;
        io.opentelemetry.api.OpenTelemetry openTelemetry;

        abstract void rescan();
        abstract void index(User user);

        void run() throws Exception {
      """
          .replace('\n', ' ');

  @Test
  void everySnippetCompiles() throws IOException {
    List<Snippet> snippets = new ArrayList<>();
    try (Stream<Path> docs = Files.list(ROOT.resolve("docs"))) {
      for (Path page : Stream.concat(Stream.of(ROOT.resolve("README.md")), docs).toList()) {
        // Those two pages have tests of their own.
        if (page.toString().endsWith(".md")
            && !page.endsWith("spring-boot.md")
            && !page.endsWith("guide.md")) {
          collect(ROOT.relativize(page).toString(), Files.readAllLines(page), snippets);
        }
      }
    }
    assertThat(snippets).map(snippet -> snippet.page).contains("README.md", "docs/querying.md");
    assertThat(errors(snippets)).isEmpty();
  }

  @Test
  void aFaultIsNamedByPageAndLine() throws IOException {
    List<Snippet> snippets = new ArrayList<>();
    collect("a.md", List.of("# A", "```java", "rescan();", "db.nope();", "```"), snippets);
    assertThat(errors(snippets)).singleElement().asString().startsWith("a.md:4: ").contains("nope");
  }

  private static void collect(String page, List<String> lines, List<Snippet> snippets) {
    for (int at = 0; at < lines.size(); at++) {
      if (lines.get(at).strip().equals("```java")) {
        // The header has one line, so padding gives the code the line numbers of its page.
        StringBuilder code = new StringBuilder(HEADER.formatted(snippets.size()));
        code.repeat('\n', ++at);
        for (; at < lines.size() && !lines.get(at).strip().equals("```"); at++) {
          code.append(lines.get(at)).append('\n');
        }
        snippets.add(new Snippet(snippets.size(), page, code + "}}"));
      }
    }
  }

  private static List<String> errors(List<Snippet> snippets) throws IOException {
    DiagnosticCollector<JavaFileObject> found = new DiagnosticCollector<>();
    List<String> options =
        List.of("--release", "21", "-proc:none", "-cp", System.getProperty("java.class.path"));
    var task =
        ToolProvider.getSystemJavaCompiler().getTask(null, null, found, options, null, snippets);
    ((JavacTask) task).analyze();
    return found.getDiagnostics().stream()
        .filter(fault -> fault.getKind() == Diagnostic.Kind.ERROR)
        .map(
            fault ->
                "%s:%d: %s"
                    .formatted(
                        fault.getSource() instanceof Snippet snippet ? snippet.page : "javac",
                        fault.getLineNumber(),
                        fault.getMessage(Locale.ROOT)))
        .toList();
  }

  private static final class Snippet extends SimpleJavaFileObject {
    final String page;
    private final String code;

    Snippet(int number, String page, String code) {
      super(URI.create("string:///Snippet" + number + ".java"), Kind.SOURCE);
      this.page = page;
      this.code = code;
    }

    @Override
    public CharSequence getCharContent(boolean ignoreEncodingErrors) {
      return code;
    }
  }
}
