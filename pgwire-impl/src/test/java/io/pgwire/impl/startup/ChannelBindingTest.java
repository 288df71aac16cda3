package io.pgwire.impl.startup;

import static io.pgwire.impl.startup.Logins.endingInHangUp;
import static io.pgwire.impl.startup.Logins.refusal;
import static io.pgwire.impl.startup.Logins.to;
import static io.pgwire.impl.startup.Logins.user;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.PgConfig;
import io.pgwire.fixtures.Identity;
import io.pgwire.fixtures.PgServer;
import java.nio.file.Path;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** SCRAM-SHA-256-PLUS, and that nothing else satisfies {@code channel_binding=require}. */
class ChannelBindingTest {
  private static final String PASSWORD = "secret";
  private static final Identity IDENTITY = Identity.authority("root").issue("server");
  private static PgServer server;

  @TempDir Path folder;

  @BeforeAll
  static void start() {
    assumeTrue(PgServer.shared().majorVersion() >= 11);
    server = serve(IDENTITY);
  }

  @AfterAll
  static void stop() {
    if (server != null) {
      server.close();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"disable", "prefer", "require"})
  void logsInOverTls(String binding) {
    assertThat(user(as("by_scram", server, binding).password(PASSWORD))).isEqualTo("by_scram");
  }

  @ParameterizedTest
  @CsvSource({
    "postgres, require, skips authentication",
    "by_password, require, by \"password\"",
    "by_md5, require, by \"md5\"",
    "by_scram, allow, has no TLS"
  })
  void requiredBindingFailsBeforeThePasswordIsFetched(String user, String sslmode, String cause) {
    assertThat(refusal(as(user, server, "require").option("sslmode", sslmode)))
        .hasMessageContainingAll("channel_binding=require", cause);
  }

  @ParameterizedTest
  @CsvSource({"RSA, SHA1withRSA", "EC, SHA384withECDSA", "RSA, RSASSA-PSS"})
  void bindsWithTheDigestOfTheCertificatesSignature(String key, String signature) throws Exception {
    try (PgServer other = serve(selfSigned(key, signature))) {
      assertThat(user(as("by_scram", other, "require").password(PASSWORD))).isEqualTo("by_scram");
    }
  }

  @Test
  void signatureWithNoDigestCannotBind() throws Exception {
    try (PgServer other = serve(selfSigned("Ed25519", "Ed25519"))) {
      assertThat(refusal(as("by_scram", other, "require")))
          .hasMessageContainingAll("channel_binding=require", "Ed25519");
      assertThat(user(as("by_scram", other, "prefer").password(PASSWORD))).isEqualTo("by_scram");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "prefer, true, SCRAM-SHA-256-PLUS, p=tls-server-end-point",
    "prefer, false, SCRAM-SHA-256, y",
    "disable, true, SCRAM-SHA-256, n",
    "disable, false, SCRAM-SHA-256, n"
  })
  void firstMessageSaysWhetherTheClientCouldBind(
      String binding, boolean plusOffered, String mechanism, String flag) {
    AuthPolicy.ScramChoice choice = policy(binding).admitScram(plusOffered);
    Scram scram = new Scram(choice.mechanism(), choice.binding(), PASSWORD, 1);
    assertThat(choice.mechanism()).isEqualTo(mechanism);
    assertThat(new String(scram.clientFirst(), UTF_8)).startsWith(flag + ",,");
  }

  @Test
  void plainScramOverTlsDoesNotSatisfyRequire() {
    assertThatThrownBy(() -> policy("require").admitScram(false))
        .hasMessageContaining("does not offer SCRAM-SHA-256-PLUS");
  }

  @Test
  void plusWithoutTlsRevealsThatTlsWasRemoved() {
    try (var relay =
        endingInHangUp(
            client -> client.authentication(10, "SCRAM-SHA-256-PLUS\0SCRAM-SHA-256\0\0"))) {
      assertThat(refusal(to(relay))).hasMessageContaining("without TLS");
    }
  }

  private static AuthPolicy policy(String binding) {
    return new AuthPolicy(
        new LoginOptions(as("by_scram", server, binding).build()), IDENTITY.certificate());
  }

  /** Fetching the password fails the login with another message, unless the test sets one. */
  private static PgConfig.Builder as(String user, PgServer server, String binding) {
    return Logins.as(user, server)
        .option("sslmode", "require")
        .option("channel_binding", binding)
        .password(() -> "");
  }

  private static PgServer serve(Identity identity) {
    PgServer server =
        identity
            .serve(PgServer.builder())
            .setting("password_encryption", "scram-sha-256")
            .hba(
                "host all postgres all trust",
                "host all by_password all password",
                "host all all all md5")
            .start();
    server.execute(
        "create user by_scram password '%s'; create user by_md5 password 'md5%s'"
            .formatted(PASSWORD, "0".repeat(32)));
    return server;
  }

  private Identity selfSigned(String key, String signature) throws Exception {
    Path file = folder.resolve("server.p12");
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "keytool").toString());
    command.addAll(List.of("-genkeypair", "-alias", "server", "-dname", "CN=server"));
    command.addAll(List.of("-keyalg", key, "-sigalg", signature));
    command.addAll(List.of("-keystore", file.toString(), "-storepass", PASSWORD));
    Process keytool = new ProcessBuilder(command).redirectErrorStream(true).start();
    String output = new String(keytool.getInputStream().readAllBytes(), UTF_8);
    assertThat(keytool.waitFor()).as(output).isZero();
    KeyStore store = KeyStore.getInstance(file.toFile(), PASSWORD.toCharArray());
    return new Identity(
        (X509Certificate) store.getCertificate("server"),
        (PrivateKey) store.getKey("server", PASSWORD.toCharArray()));
  }
}
