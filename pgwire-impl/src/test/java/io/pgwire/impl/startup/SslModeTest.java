package io.pgwire.impl.startup;

import static io.pgwire.impl.testing.TlsServer.IDENTITY;
import static io.pgwire.impl.testing.TlsServer.ROOT;
import static io.pgwire.impl.testing.TlsServer.SERVER;
import static io.pgwire.impl.testing.TlsServer.options;
import static io.pgwire.impl.testing.TlsServer.protocol;
import static io.pgwire.impl.testing.TlsServer.write;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.Pg;
import io.pgwire.PgConfig;
import io.pgwire.PgNotSentException;
import io.pgwire.PgServerException;
import io.pgwire.fixtures.Identity;
import io.pgwire.fixtures.PgServer;
import io.pgwire.fixtures.Proxy;
import io.pgwire.impl.testing.ScriptedBackend;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Path;
import java.util.concurrent.FutureTask;
import javax.net.ssl.SSLSocket;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SslModeTest {
  private String goodRoot;
  private String wrongRoot;

  @BeforeEach
  void writeRoots(@TempDir Path dir) {
    goodRoot = " sslrootcert=" + write(dir.resolve("good"), ROOT.certificatePem());
    Identity stranger = Identity.authority("stranger");
    wrongRoot = " sslrootcert=" + write(dir.resolve("wrong"), stranger.certificatePem());
  }

  @ParameterizedTest
  @CsvSource({
    "disable, postgres, plain",
    "allow, postgres, plain",
    "allow, tls_only, TLSv1.3",
    "prefer, postgres, TLSv1.3",
    "prefer, plain_only, plain",
    "require, postgres, TLSv1.3",
  })
  void modeChoosesAndFallsBackAsLibpqDoes(String mode, String user, String expected) {
    assertThat(protocol("sslmode=" + mode + " user=" + user)).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource({"disable, tls_only", "require, plain_only"})
  void strictModesDoNotFallBack(String mode, String user) {
    assertThatThrownBy(() -> protocol("sslmode=" + mode + " user=" + user))
        .isInstanceOf(PgServerException.class)
        .hasMessageContaining("no pg_hba.conf entry");
  }

  @ParameterizedTest
  @ValueSource(strings = {"allow", "prefer"})
  void aWrongPasswordIsNotHiddenByTheOtherTry(String mode) {
    assertThat(protocol("user=tls_password password=secret sslmode=" + mode)).startsWith("TLS");
    assertThatThrownBy(() -> protocol("user=tls_password password=wrong sslmode=" + mode))
        .hasMessageContaining("password authentication failed");
  }

  @Test
  void anErrorThatTlsCannotCauseIsNotRetried() {
    try (Proxy proxy = Proxy.to(SERVER)) {
      assertThatThrownBy(() -> Pg.connect(proxy.url("absent"))).hasMessageContaining("absent");
      assertThat(proxy.connections()).isOne();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"require", "verify-ca", "verify-full"})
  void strictModesCheckTheChainAndRefuseAServerWithoutTls(String mode) {
    assertThat(protocol("sslmode=" + mode + goodRoot)).startsWith("TLS");
    assertThatThrownBy(() -> protocol("sslmode=" + mode + wrongRoot))
        .isInstanceOf(PgNotSentException.class)
        .hasMessageContaining("issued by \"CN=test root\", is not trusted by sslrootcert");
    assertThatThrownBy(() -> protocol("sslmode=" + mode + " port=" + PgServer.shared().port()))
        .hasMessageContaining("the server does not accept TLS");
  }

  @Test
  void preferGoesPlainAfterAFailedHandshakeAndReportsBothFailures() {
    assertThat(protocol(wrongRoot)).isEqualTo("plain");
    assertThatThrownBy(() -> protocol("user=tls_only" + wrongRoot))
        .hasMessageContainingAll("no pg_hba.conf entry", "is not trusted");
  }

  @Test
  void onlyVerifyFullChecksTheName() {
    assertThat(protocol("sslmode=verify-full host=db.test." + goodRoot)).startsWith("TLS");
    assertThat(protocol("sslmode=verify-ca host=other.test" + goodRoot)).startsWith("TLS");
    assertThatThrownBy(() -> protocol("sslmode=verify-full host=other.test" + goodRoot))
        .hasMessageContaining("is for [db.test, 127.0.0.1], not for \"other.test\"");
  }

  @Test
  void theUsersContextGivesTheIdentity() {
    assertThat(protocol(withContext("sslmode=verify-full host=db.test user=holder", ROOT)))
        .startsWith("TLS");
  }

  @Test
  void theUsersContextDoesNotDecideOnTheName() throws Exception {

    assertThatThrownBy(() -> protocol(withContext("sslmode=verify-full host=server", ROOT)))
        .hasMessageContaining("not for \"server\"");
  }

  @Test
  void theUsersContextDecidesOnTrust() throws Exception {

    assertThatThrownBy(() -> protocol(withContext("sslmode=require", Identity.authority("other"))))
        .hasMessageContaining("handshake failed");
  }

  @Test
  void aRootFileBesideTheUsersContextIsRefused() throws Exception {

    assertThatThrownBy(() -> protocol(withContext(goodRoot, ROOT)))
        .hasMessageContaining("sslrootcert would have no effect");
  }

  private static PgConfig withContext(String more, Identity root) {
    return PgConfig.parse(options(more)).toBuilder()
        .sslContext(ROOT.issue("holder").context(root))
        .build();
  }

  @Test
  void protocolVersionBoundsHold() {
    assertThat(protocol("ssl_max_protocol_version=TLSv1.2")).isEqualTo("TLSv1.2");
    assertThat(protocol("ssl_min_protocol_version=TLSv1.3")).isEqualTo("TLSv1.3");
  }

  @Test
  void aServerBelowTheMinimumVersionIsRefused() {

    assumeTrue(SERVER.majorVersion() >= 12, "older servers have no ssl_max_protocol_version");
    try (PgServer old =
        IDENTITY.serve(PgServer.builder()).setting("ssl_max_protocol_version", "TLSv1.2").start()) {
      String strict = "sslmode=require ssl_min_protocol_version=TLSv1.3 port=" + old.port();
      assertThatThrownBy(() -> protocol(strict)).hasMessageContaining("protocol_version");
    }
  }

  @Test
  void theLoginSeesTheServersCertificate() {
    try (var transport = new Connector(PgConfig.parse(options(""))).connect().transport()) {
      assertThat(transport.serverCertificate()).isEqualTo(IDENTITY.certificate());
    }
  }

  @ParameterizedTest
  @CsvSource({
    "host=db.test., db.test, true",
    "host=my_db, my_db, true",
    "host=db.test sslsni=0, db.test, false",
    "host=127.0.0.1, 127.0.0.1, false",
  })
  void sniNamesOnlyNamedHosts(String more, String name, boolean sent) {
    try (Proxy proxy = Proxy.to(SERVER)) {
      proxy.record();
      assertThat(protocol(more + " port=" + proxy.port())).startsWith("TLS");
      String bytes = new String(proxy.sent(0), ISO_8859_1);
      assertThat(bytes.contains((char) name.length() + name)).isEqualTo(sent);
    }
  }

  @Test
  void directNegotiationOpensWithTheHandshake() {
    assumeTrue(SERVER.majorVersion() >= 17);
    try (Proxy proxy = Proxy.to(SERVER)) {
      proxy.record();
      assertThat(protocol("sslmode=require sslnegotiation=direct port=" + proxy.port()))
          .startsWith("TLS");
      assertThat(proxy.sent(0)).startsWith(0x16, 0x03);
    }
    String withoutTls = "sslmode=require sslnegotiation=direct port=" + PgServer.shared().port();
    assertThatThrownBy(() -> protocol(withoutTls)).hasMessageContaining("PostgreSQL 17 with ssl");
  }

  @Test
  void directNegotiationSaysNothingToAServerWithoutAlpn() throws Exception {
    var factory = IDENTITY.context(ROOT).getServerSocketFactory();
    try (var listener = factory.createServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      var firstByte =
          new FutureTask<>(
              () -> {
                try (SSLSocket client = (SSLSocket) listener.accept()) {
                  return client.getInputStream().read();
                } catch (IOException reset) {
                  return -1;
                }
              });
      Thread.ofPlatform().start(firstByte);
      String direct = "sslmode=require sslnegotiation=direct port=" + listener.getLocalPort();
      assertThatThrownBy(() -> protocol(direct)).hasMessageContaining("without ALPN");
      assertThat(firstByte.get()).isEqualTo(-1);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "SR-smuggled plain text, handshake failed",
    "E-smuggled plain text, sent an error when asked for TLS",
    "HTTP/1.1 400 smuggled, is this a PostgreSQL server?"
  })
  void nothingButOneByteIsTakenFromTheAnswerToSslRequest(String answer, String reason) {
    try (var server =
        ScriptedBackend.start(client -> client.readSslRequest().raw(answer).awaitHangUp())) {
      assertThatThrownBy(() -> Pg.connect(server.url() + "?sslmode=require"))
          .isInstanceOf(PgNotSentException.class)
          .hasMessageContaining(reason)
          .hasMessageNotContaining("smuggled");
    }
  }

  @Test
  void connectTimeoutCoversTheHandshakeAndStartsNoFallback() {
    try (var server =
        ScriptedBackend.start(client -> client.readSslRequest().raw("S").awaitHangUp())) {
      assertThatThrownBy(() -> Pg.connect(server.url() + "?connect_timeout=500ms"))
          .hasMessageContaining("timed out after 500 ms (connect_timeout)");
      assertThat(server.connections()).isOne();
    }
  }
}
