package io.pgwire.test;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.pgwire.Pg;
import io.pgwire.PgConfig;
import io.pgwire.PgConnection;
import io.pgwire.PgPool;
import io.pgwire.Queryable;
import io.pgwire.fixtures.PgServer;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.DriverManager;
import java.util.List;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIf;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.platform.engine.discovery.DiscoverySelectors;
import org.junit.platform.launcher.core.LauncherDiscoveryRequestBuilder;
import org.junit.platform.launcher.core.LauncherFactory;
import org.junit.platform.launcher.listeners.SummaryGeneratingListener;

class TestDatabaseTest {
  private static final String OURS =
      "select count(*) from pg_database where datname like 'pgwire\\_test\\_%'";

  /** Is run by the test below, on its server. */
  @EnabledIf("isLaunched")
  static class Parallel {
    static final AtomicInteger MIGRATIONS = new AtomicInteger();
    static final CyclicBarrier TOGETHER = new CyclicBarrier(4);
    static volatile PgConfig server;

    @RegisterExtension
    static final TestDatabase DATABASE =
        TestDatabase.migratedBy(
                url -> {
                  MIGRATIONS.incrementAndGet();
                  // As a pool of the migration's would, it stays open.
                  DriverManager.getConnection(url)
                      .createStatement()
                      .execute("create table t (id int primary key)");
                })
            .server(() -> server)
            .configure(builder -> builder.option("application_name", "mine"));

    private final Queryable ofConstructor;

    Parallel(Queryable db) {
      ofConstructor = db;
    }

    static boolean isLaunched() {
      return server != null;
    }

    @BeforeAll
    static void ofTheClass(PgPool db) {
      db.script("insert into t values (1)");
    }

    @BeforeEach
    void fill(PgPool db) {
      db.script("insert into t values (1)");
    }

    @RepeatedTest(8)
    void hasItsOwnCopy(PgPool db, PgConfig config) throws Exception {
      TOGETHER.await(30, TimeUnit.SECONDS);
      assertThat(db).isSameAs(ofConstructor);
      PgConnection leftOpen = Pg.connect(config);
      assertThat(leftOpen.sql("table t").execute()).isOne();
      assertThat(leftOpen.parameters()).containsEntry("application_name", "mine");
    }
  }

  @Test
  void parallelTestsEachGetACopyOfOneMigrationAndLeaveNothing() {
    try (PgServer server = PgServer.builder().hba("host all all 127.0.0.1/32 md5").start()) {
      server.execute("create role tester login createdb password 'a b&c+'");
      server.execute(
          "create database pgwire_test_0123456789abcdef_1 owner tester"); // of a JVM that was
      // killed
      Parallel.server =
          PgConfig.parse(server.url()).toBuilder().user("tester").password("a b&c+").build();
      SummaryGeneratingListener summary = new SummaryGeneratingListener();
      try {
        LauncherFactory.create()
            .execute(
                LauncherDiscoveryRequestBuilder.request()
                    .selectors(DiscoverySelectors.selectClass(Parallel.class))
                    .configurationParameter("junit.jupiter.execution.parallel.enabled", "true")
                    .configurationParameter(
                        "junit.jupiter.execution.parallel.mode.default", "concurrent")
                    .configurationParameter(
                        "junit.jupiter.execution.parallel.config.strategy", "fixed")
                    .configurationParameter(
                        "junit.jupiter.execution.parallel.config.fixed.parallelism", "9")
                    .build(),
                summary);
      } finally {
        Parallel.server = null;
      }

      assertThat(summary.getSummary().getFailures())
          .map(failure -> failure.getException())
          .isEmpty();
      assertThat(summary.getSummary().getTestsSucceededCount()).isEqualTo(8);
      assertThat(Parallel.MIGRATIONS).hasValue(1);
      assertThat(server.query(OURS)).isEqualTo("0");
    }
  }

  private static List<String> migrate(String location) {
    try (PgConnection db = Pg.connect(TestDatabase.fromSql(location).create())) {
      return db.sql("select step from public.steps order by id").as(String.class).list();
    }
  }

  @Test
  void filesRunInTheOrderOfTheirVersionsHoweverTheyWereSaved(@TempDir Path folder)
      throws IOException {
    Files.writeString(
        folder.resolve("V1__a.sql"),
        "\uFEFF\\restrict Ab1\r\nset search_path = '';\r\ncreate table public.steps (id serial, step text);\r\n\\unrestrict Ab1\r\n");
    Files.createDirectory(folder.resolve("later"));
    List<String> names =
        List.of("V1.1__z.sql", "V1_2__y.SQL", "later/V2__x.sql", "V10__w.sql", "R__a.sql");
    for (String name : names) {
      Files.writeString(
          folder.resolve(name),
          "begin; insert into steps (step) values ('" + name + "'); commit; vacuum steps -- é");
    }
    for (String skipped : List.of("U2__x.sql", "3_x.down.sql", "._V1__a.sql", "README.md")) {
      Files.writeString(folder.resolve(skipped), "nonsense");
    }

    assertThat(migrate(folder.toString())).isEqualTo(names);
  }

  @Test
  void filesMayBeInAJar(@TempDir Path folder) throws IOException {
    Path jar = folder.resolve("migrations.jar");
    try (ZipOutputStream out = new ZipOutputStream(Files.newOutputStream(jar))) {
      out.putNextEntry(new ZipEntry("packed/"));
      out.putNextEntry(new ZipEntry("packed/1.sql"));
      out.write("create table steps as select 1 as id, 'packed'::text as step".getBytes(UTF_8));
    }

    assertThat(new Shop(jar, "").<List<String>>load(loader -> migrate("classpath:/packed")))
        .containsExactly("packed");
  }

  @Test
  void aBadFileIsNamed(@TempDir Path folder) throws IOException {
    assertThatThrownBy(() -> migrate(folder.toString()))
        .hasMessageContaining("no .sql file is at " + folder);
    Path file = Files.writeString(folder.resolve("V1__a.sql"), "select 1;\nselec 2;");
    assertThatThrownBy(() -> migrate(file.toString()))
        .hasMessageContaining("V1__a.sql: ")
        .hasMessageContaining("line 2");
    Files.writeString(file, "select 1", StandardCharsets.UTF_16);
    assertThatThrownBy(() -> migrate(file.toString()))
        .hasMessageContaining("V1__a.sql is not in UTF-8");
  }

  @Test
  void aFolderIsTakenFromEachPlaceOnTheClassPath(@TempDir Path folder) throws IOException {
    Files.writeString(
        Files.createDirectory(folder.resolve("shop")).resolve("V3__steps.sql"),
        "create table steps as select 1 as id, 'orders'::regclass::text as step");

    assertThat(new Shop(folder, "").<List<String>>load(loader -> migrate("shop")))
        .containsExactly("orders");
  }

  @Test
  void aMigrationsUrlDemandsOfTheLoginWhatTheServersDoes() {
    String demands = "sslmode=require&channel_binding=require&require_auth=!password,!md5";
    PgConfig given = PgConfig.parse("postgresql://app@db.example.com/shop?" + demands);

    PgConfig handedOn = PgConfig.parse(TestServer.jdbcUrl(given));

    assertThat(List.of("sslmode", "channel_binding", "require_auth"))
        .allSatisfy(name -> assertThat(handedOn.option(name)).isEqualTo(given.option(name)));
  }
}
