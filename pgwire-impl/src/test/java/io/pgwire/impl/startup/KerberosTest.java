package io.pgwire.impl.startup;

import static io.pgwire.impl.startup.Logins.endingInHangUp;
import static io.pgwire.impl.startup.Logins.to;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.PgConfig;
import io.pgwire.PgException;
import io.pgwire.fixtures.Installed;
import io.pgwire.fixtures.Kdc;
import io.pgwire.fixtures.PgServer;
import io.pgwire.impl.testing.ScriptedBackend;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import javax.security.auth.Subject;
import javax.security.auth.login.AppConfigurationEntry;
import javax.security.auth.login.Configuration;
import javax.security.auth.login.LoginContext;
import javax.security.auth.login.LoginException;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Logins with tickets from a real KDC. No test here can reach the machine's own realm. */
class KerberosTest {
  private static final String KRB5_CONF = "java.security.krb5.conf";

  private static Kdc kdc;
  private static PgServer server;
  private static Path keytab;
  private static Path tickets;
  private static Subject ada;

  @TempDir Path folder;

  /** Not {@code BeforeAll}, so that each test is reported as skipped. */
  @BeforeEach
  void startOnce() throws IOException, LoginException {
    Path binaries = Installed.postgres15();
    if (kdc != null) {
      return;
    }
    kdc = new Kdc();
    keytab = kdc.addPrincipal("ada");
    tickets = kdc.kinit("ada");
    kdc.addPrincipal("other/127.0.0.1");
    server =
        PgServer.builder()
            .binaries(binaries)
            .setting("krb_server_keyfile", kdc.addPrincipal("postgres/127.0.0.1").toString())
            .hba("host all all all gss include_realm=0")
            .start();
    server.execute("create role ada login; create role bob login");

    System.setProperty(KRB5_CONF, kdc.config().toString());
    ada = subjectFrom(tickets);
  }

  private static Subject subjectFrom(Path ticketCache) throws LoginException {
    var module =
        new AppConfigurationEntry(
            "com.sun.security.auth.module.Krb5LoginModule",
            AppConfigurationEntry.LoginModuleControlFlag.REQUIRED,
            Map.of(
                "refreshKrb5Config", "true",
                "useTicketCache", "true",
                "ticketCache", ticketCache.toString(),
                "doNotPrompt", "true"));
    var jaas =
        new Configuration() {
          @Override
          public AppConfigurationEntry[] getAppConfigurationEntry(String name) {
            return new AppConfigurationEntry[] {module};
          }
        };
    var login = new LoginContext("test", new Subject(), null, jaas);
    login.login();
    return login.getSubject();
  }

  @AfterAll
  static void stop() throws IOException {
    System.clearProperty(KRB5_CONF);
    if (server != null) {
      server.close();
    }
    if (kdc != null) {
      kdc.close();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"0", "1"})
  void logsInWithTheCallersSubject(String delegation) {
    var config = as("ada").option("require_auth", "gss").option("gssdelegation", delegation);
    String principal = "select principal from pg_stat_gssapi where pid = pg_backend_pid()";
    assertThat(Subject.callAs(ada, () -> Logins.select(principal, config)))
        .isEqualTo("ada@" + Kdc.REALM);
  }

  @Test
  void logsInWithTheTicketsThatKinitLeft() throws Exception {
    assertThat(inNewJvm(server.url() + "?user=ada", tickets)).isEqualTo("ada");
  }

  @Test
  void logsInWithAKeytabFromTheJaasEntry() throws Exception {
    Path jaas =
        Files.writeString(
            folder.resolve("jaas.conf"),
            """
            pgwire {
              com.sun.security.auth.module.Krb5LoginModule required
                useKeyTab=true keyTab="%s" principal=ada doNotPrompt=true;
            };
            """
                .formatted(keytab));
    String option = "-Djava.security.auth.login.config=" + jaas;
    assertThat(inNewJvm(server.url() + "?user=ada", folder.resolve("none"), option))
        .isEqualTo("ada");
  }

  @Test
  void sspiWithNoTicketNamesTheWaysOut() throws Exception {
    try (var windows = endingInHangUp(client -> client.authentication(9, ""))) {
      assertThat(inNewJvm(windows.url() + "?sslmode=disable", folder.resolve("none")))
          .contains("SSPI", "run kinit", "NTLM", "scram-sha-256");
    }
  }

  @Test
  void jvmWithoutTheModuleSaysSo() throws Exception {
    assertThat(inNewJvm(server.url() + "?user=ada", tickets, "--limit-modules=java.base,jdk.net"))
        .contains("add the modules java.security.jgss");
  }

  @ParameterizedTest
  @CsvSource({
    "user, bob, GSSAPI authentication failed for user \"bob\"",
    "krbsrvname, unknown, Kerberos failed for unknown@127.0.0.1 (",
    "krbsrvname, other, its keytab",
    "require_auth, '!gss', require_auth",
    "channel_binding, require, channel_binding=require"
  })
  void refusalNamesItsCause(String option, String value, String cause) {
    assertThat(refusal(as("ada").option(option, value))).hasMessageContaining(cause);
  }

  @ParameterizedTest
  @CsvSource({"7, 0, proves who it is", "9, 0, proves who it is", "7, 8, did not prove"})
  void serverMustProveWhoItIs(int request, int answer, String cause) {
    try (ScriptedBackend impostor =
        endingInHangUp(
            client -> {
              client.authentication(request, "").expect('p');
              client.authentication(answer, "no token");
            })) {
      assertThat(refusal(to(impostor))).hasMessageContaining(cause);
    }
  }

  private static PgException refusal(PgConfig.Builder config) {
    return Subject.callAs(ada, () -> Logins.refusal(config));
  }

  private static PgConfig.Builder as(String user) {
    return Logins.as(user, server);
  }

  /** Returns what {@link Child} prints. Only a new process can have its own environment. */
  private static String inNewJvm(String url, Path ticketCache, String... options) throws Exception {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of(options));
    command.add("-D" + KRB5_CONF + "=" + kdc.config());
    command.addAll(List.of("-cp", System.getProperty("java.class.path")));
    command.addAll(List.of(Child.class.getName(), url));
    var builder = new ProcessBuilder(command).redirectErrorStream(true);
    builder.environment().put("KRB5CCNAME", "FILE:" + ticketCache);
    builder.environment().remove("JAVA_TOOL_OPTIONS"); // it makes the JVM print a line
    Process child = builder.start();
    String output = new String(child.getInputStream().readAllBytes(), UTF_8);
    assertThat(child.waitFor()).as(output).isZero();
    return output.strip();
  }

  static final class Child {
    private Child() {}

    public static void main(String[] arguments) {
      try {
        System.out.println(Logins.user(PgConfig.parse(arguments[0]).toBuilder()));
      } catch (PgException e) {
        System.out.println(e.getMessage());
      }
    }
  }
}
