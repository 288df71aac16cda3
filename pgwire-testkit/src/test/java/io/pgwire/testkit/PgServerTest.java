package io.pgwire.testkit;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledIfSystemProperty;

class PgServerTest {
  @Test
  void eachCreatedDatabaseIsEmptyAndUtf8() throws SQLException {
    PgServer server = PgServer.shared();
    server.execute("create table not_inherited ()");
    String url = server.createDatabase();

    assertThat(url).isNotEqualTo(server.createDatabase());
    assertThat(Jdbc.query(url, "select to_regclass('not_inherited')")).isNull();
    assertThat(Jdbc.query(url, "show server_encoding")).isEqualTo("UTF8");
    assertThat(Jdbc.query(url, "show server_version")).startsWith("" + server.majorVersion());
  }

  @Test
  void theBuildersRulesSettingsAndFilesHoldFromTheStart() throws SQLException {
    try (PgServer server =
        PgServer.builder()
            .hba("host all all all reject")
            .setting("work_mem", "5MB")
            .file("note", "hello".getBytes(UTF_8))
            .start()) {
      String url = server.url();
      assertThatThrownBy(() -> Jdbc.connect(url)).hasMessageContaining("rejects connection");
      assertThat(server.query("select pg_read_file('note')")).isEqualTo("hello");
      server.hba("host all all all trust");
      assertThat(Jdbc.query(url, "show work_mem")).isEqualTo("5MB");
    }
  }

  @Test
  void aSettingHoldsOnReturnAndSurvivesARestart() throws SQLException {
    try (PgServer server = PgServer.builder().setting("work_mem", "5MB").start()) {
      String url = server.url();
      server.set("work_mem", "6MB");
      assertThat(Jdbc.query(url, "show work_mem")).isEqualTo("6MB");
      server.stop();
      assertThatThrownBy(() -> Jdbc.connect(url)).isInstanceOf(SQLException.class);
      server.start();
      assertThat(Jdbc.query(url, "show work_mem")).isEqualTo("6MB");
    }
  }

  @Test
  void failedStartShowsTheServersLog() {
    assertThatThrownBy(() -> PgServer.builder().setting("no_such_setting", "1").start())
        .hasMessageContaining("unrecognized configuration parameter \"no_such_setting\"");
  }

  @Test
  @DisabledIfSystemProperty(named = "pgwire.server", matches = "container")
  void standbyFollowsItsPrimaryUntilPromoted() {
    try (PgServer primary = PgServer.builder().start();
        PgServer standby = primary.standby()) {
      primary.execute("create table copied as select 7 as n");
      await().ignoreExceptions().until(() -> standby.query("table copied").equals("7"));
      assertThatThrownBy(() -> standby.execute("delete from copied"))
          .hasMessageContaining("read-only");

      primary.stop();
      standby.promote();
      assertThat(standby.query("update copied set n = 8 returning n")).isEqualTo("8");
    }
  }

  @Test
  @DisabledIfSystemProperty(named = "pgwire.server", matches = "container")
  void closeLeavesNoProcessAndNoFile() throws IOException {
    PgServer server = PgServer.builder().start();
    ProcessHandle postgres = postmaster(server.socketDirectory());

    server.close();

    assertThat(postgres.isAlive()).isFalse();
    assertThat(server.socketDirectory()).doesNotExist();
  }

  @Test
  @DisabledIfSystemProperty(named = "pgwire.server", matches = "container")
  void killedJvmLeavesNoServerAndNoFile() throws IOException {
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    String classPath = System.getProperty("java.class.path");
    Process jvm = new ProcessBuilder(java, "-cp", classPath, Owner.class.getName()).start();
    Path home;
    int port;
    try {
      home = Path.of(jvm.inputReader().readLine());
      port = Integer.parseInt(jvm.inputReader().readLine());
      assertThat(postmaster(home).isAlive()).isTrue();
    } finally {
      jvm.destroyForcibly();
    }

    await().until(() -> Files.notExists(home));
    await().untilAsserted(() -> Os.listen(port).close());
  }

  private static ProcessHandle postmaster(Path home) throws IOException {
    List<String> lines = Files.readAllLines(home.resolve("data/postmaster.pid"));
    return ProcessHandle.of(Long.parseLong(lines.getFirst())).orElseThrow();
  }

  /** Starts a server and waits to be killed. */
  static final class Owner {
    private Owner() {}

    public static void main(String[] args) throws InterruptedException {
      System.out.println(PgServer.shared().socketDirectory());
      System.out.println(PgServer.shared().port());
      Thread.sleep(60_000);
    }
  }
}
