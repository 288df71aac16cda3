package io.pgwire.impl.startup;

import static io.pgwire.impl.startup.Logins.refusal;
import static io.pgwire.impl.startup.Logins.select;
import static io.pgwire.impl.startup.Logins.user;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.PgConfig;
import io.pgwire.fixtures.PgServer;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Where a password comes from, and which servers may have it. */
class CredentialsTest {
  private static final String PASSWORD = "sésame";
  private static PgServer server;

  @TempDir Path folder;

  @BeforeAll
  static void start() {
    server = PgServer.builder().start();
    String role = "create role %s login password '%s';";
    String md5 = "md5" + server.query("select md5('" + PASSWORD + "by_md5')");
    String strongest = server.majorVersion() >= 10 ? "scram-sha-256" : "md5";
    if (server.majorVersion() >= 10) {
      server.set("password_encryption", strongest);
    }
    server.execute(
        role.formatted("by_password", PASSWORD)
            + role.formatted("by_md5", md5)
            + role.formatted("by_scram", PASSWORD)
            + role.formatted("\"u\\\"", "p:w"));
    server.execute("create database \"a:b\"");
    server.hba(
        "host all postgres all trust",
        "host all by_password all password",
        "host all by_md5 all md5",
        "host all all all " + strongest);
  }

  @AfterAll
  static void stop() {
    server.close();
  }

  @ParameterizedTest
  @CsvSource({"postgres, none", "by_password, password", "by_md5, md5", "by_scram, scram-sha-256"})
  void requireAuthDecidesBeforeThePasswordIsFetched(String user, String method) {
    assumeTrue(server.majorVersion() >= 10);
    for (String methods : List.of(method, "gss," + method, "!gss,!oauth")) {
      assertThat(user(as(user).password(PASSWORD).option("require_auth", methods))).isEqualTo(user);
    }
    for (String methods : List.of("gss,oauth", "!" + method, "!gss,!" + method)) {
      assertThat(refusal(as(user).password(this::unreachable).option("require_auth", methods)))
          .hasMessageEndingWith("which require_auth=" + methods + " forbids");
    }
  }

  @Test
  void supplierIsAskedAtEachLoginThatNeedsAPassword() {
    var calls = new AtomicInteger();
    var config = as("by_scram").password(() -> calls.incrementAndGet() == 1 ? PASSWORD : "expired");
    assertThat(user(config)).isEqualTo("by_scram");
    assertThat(refusal(config).sqlState()).isEqualTo("28P01");
    assertThat(user(config.user("postgres"))).isEqualTo("postgres");
    assertThat(calls).hasValue(2);
  }

  @Test
  void faultySupplierIsNamed() {
    assertThat(refusal(as("by_scram").password(this::unreachable)))
        .hasMessage("the password supplier failed")
        .hasCauseInstanceOf(IllegalStateException.class);
    assertThat(refusal(as("by_scram").password(() -> null))).hasMessageContaining("nothing");
    assertThat(refusal(as("by_password").password(() -> "a\0b"))).hasMessageContaining("NUL");
  }

  @Test
  void passwordFileHonoursEscapesAndTheFirstMatch() throws IOException {
    String text =
        """
        #*:*:*:*:comment
        short:line
        other:*:*:*:another host
        *:1:*:*:another port
        *:*:\\*:*:a literal star
        *:*:a*:*:no wildcard
        *:*:a\\:b:u\\\\:p\\:w:ignored
        *:*:*:*:later
        """;
    var config = as("u\\").database("a:b").option("passfile", passfile(text, UTF_8));
    assertThat(select("current_user || current_database()", config)).isEqualTo("u\\a:b");
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
  void passwordFileMayComeFromWindows(Charset charset) throws IOException {
    String file = passfile("\uFEFF*:*:*:by_md5:sésame\r\n*:*:*:by_scram:sésame", charset);
    for (String user : List.of("by_md5", "by_scram")) {
      assertThat(user(as(user).option("passfile", file))).isEqualTo(user);
    }
  }

  private String passfileWith(String password) throws IOException {
    return passfile(server.host() + ":" + server.port() + ":postgres:by_scram:" + password, UTF_8);
  }

  @Test
  void passwordFileIsReadAtEachLogin() throws IOException {
    String file = passfileWith("old");
    PgConfig config = as("by_scram").option("passfile", file).build();
    assertThat(refusal(config.toBuilder())).hasMessageContaining("the password came from " + file);
    passfileWith(PASSWORD);
    assertThat(user(config.toBuilder())).isEqualTo("by_scram");
  }

  @Test
  void passwordFileYieldsToAGivenPassword() throws IOException {
    PgConfig config = as("by_scram").option("passfile", passfileWith("old")).build();
    assertThat(user(config.toBuilder().password(PASSWORD))).isEqualTo("by_scram");
  }

  @Test
  void passwordFileGoesByTheHostsNameAndNotItsAddress() throws IOException {
    String file = passfile(server.host() + ":*:*:*:wrong\nlocalhost:*:*:*:" + PASSWORD, UTF_8);
    var config = as("by_scram").host("localhost").option("hostaddr", server.host());
    assertThat(user(config.option("passfile", file))).isEqualTo("by_scram");
  }

  @Test
  void localhostInThePasswordFileCoversOnlyTheUsualSocketDirectories() throws IOException {
    String file = passfile("localhost:*:*:*:local", UTF_8);
    assertThat(PasswordFile.find(file, "/var/run/postgresql", "1", "d", "u")).contains("local");
    assertThat(PasswordFile.find(file, "/srv/other", "1", "d", "u")).isEmpty();
  }

  @Test
  void unusablePasswordFileIsExplained() throws IOException {
    String file = passfile("# one\n*:*:*:*:" + PASSWORD, ISO_8859_1);
    var config = as("by_scram").option("passfile", file);
    assertThat(refusal(config)).hasMessageContainingAll(file, "line 2", "save the file as UTF-8");
    passfile("other:*:*:*:x", UTF_8);
    assertThat(refusal(config)).hasMessageContaining(file + " has none for " + server.host());
    passfile("*:*:*:*:" + PASSWORD, UTF_8);
    Files.setPosixFilePermissions(Path.of(file), PosixFilePermissions.fromString("rw-r--r--"));
    assertThat(refusal(config)).hasMessageContainingAll(file, "chmod 600");
    assertThat(refusal(config.option("passfile", folder.toString())))
        .hasMessageContaining("not a plain file");
  }

  private String unreachable() {
    throw new IllegalStateException("the vault is down");
  }

  private String passfile(String text, Charset charset) throws IOException {
    Path file = Files.writeString(folder.resolve("pgpass"), text, charset);
    return Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rw-------"))
        .toString();
  }

  private static PgConfig.Builder as(String user) {
    return Logins.as(user, server);
  }
}
