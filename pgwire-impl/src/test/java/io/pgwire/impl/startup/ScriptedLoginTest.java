package io.pgwire.impl.startup;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.pgwire.PgConfig;
import io.pgwire.PgException;
import io.pgwire.PgNotSentException;
import io.pgwire.PgServerException;
import io.pgwire.impl.protocol.BackendMessage.NoticeResponse;
import io.pgwire.impl.testing.ScriptedBackend;
import io.pgwire.impl.testing.ScriptedBackend.Script;
import io.pgwire.impl.testing.ScriptedSession;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.Base64;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Start-ups that a real server will not produce. */
@Timeout(30)
class ScriptedLoginTest {
  private static final String SALT = ",s=c2FsdA==";

  @ParameterizedTest
  @ValueSource(strings = {"", "application_name", "options"})
  void startupMessageHasOnlyWhatWasAskedFor(String option) throws Exception {
    var startup = new CompletableFuture<Map<String, String>>();
    try (var server =
        ScriptedBackend.start(
            client -> {
              startup.complete(client.readStartup());
              client.welcome();
            })) {
      connect(server.url() + (option.isEmpty() ? "" : "?" + option + "=x")).transport().close();
    }
    if (!option.isEmpty()) {
      assertThat(startup.get().remove(option)).isEqualTo("x");
    }
    assertThat(startup.get())
        .isEqualTo(Map.of("user", "test", "database", "test", "client_encoding", "UTF8"));
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 3, 5})
  void scramServerCannotSkipItsSignatureOrSwitchMethod(int code) {
    assertThat(failure("", client -> afterProof(client).authentication(code, "salt")))
        .hasMessageContaining("instead of the SCRAM signature");
    assertThat(
            failure(
                "",
                client -> {
                  startScram(client);
                  client.authentication(code, "salt");
                }))
        .hasMessageContaining("instead of its SCRAM challenge");
  }

  @Test
  void readyForQueryIsNoSubstituteForAuthentication() {
    assertThat(failure("", client -> afterProof(client).readyForQuery('I')))
        .hasMessageContaining("ReadyForQuery before authentication ended");
  }

  @ParameterizedTest
  @ValueSource(strings = {"wrong", "v=", "v=!", "v=AAAA", "e=other-error", "e=x", "x", ",", ""})
  void badScramSignatureIsRefused(String text) {
    String last =
        text.equals("wrong") ? "v=" + Base64.getEncoder().encodeToString(new byte[32]) : text;
    assertThat(failure("", client -> afterProof(client).authentication(12, last)))
        .hasMessageContaining("did not prove that it knows the password");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "r=stranger" + SALT + ",i=1",
        "r=NONCE" + SALT + ",i=1",
        "r=NONCEx" + SALT + ",i=0",
        "r=NONCEx" + SALT + ",i=-1",
        "r=NONCEx" + SALT + ",i=99999999999",
        "r=NONCEx,s=!,i=1",
        "r=NONCEx,s=,i=1",
        "r=NONCEx",
        ",,",
        ""
      })
  void badScramChallengeGetsNoProof(String challenge) {
    assertThat(failure("", client -> challenge(client, challenge)))
        .hasMessageContaining("the SCRAM challenge is invalid");
  }

  @Test
  void hugeIterationCountIsRefusedBeforeHashing() {
    assertThat(failure("", client -> challenge(client, "r=NONCEx" + SALT + ",i=2147483647")))
        .hasMessageContainingAll("2147483647", "scram_max_iterations");
  }

  @Test
  void connectTimeoutStopsTheHashing() throws Exception {
    assertThat(
            failure(
                "?connect_timeout=1s&scram_max_iterations=2147483647",
                client -> challenge(client, "r=NONCEx" + SALT + ",i=2147483647")))
        .hasMessageContaining("connect_timeout");
    assertNoThreadRemains();
  }

  @ParameterizedTest
  @CsvSource({
    "2, Kerberos V5, gss",
    "4, crypt, scram-sha-256",
    "6, SCM credential, peer",
    "10, SASL [OTHER], scram-sha-256",
    "99, code 99, scram-sha-256"
  })
  void unsupportedMethodIsNamedWithItsSuccessor(int code, String method, String successor) {
    assertThat(failure("", afterStartup(client -> client.authentication(code, "OTHER\0\0"))))
        .hasMessageContainingAll(method, "use " + successor);
  }

  @Test
  void plainTextErrorIsShown() {
    assertThat(failure("", afterStartup(client -> client.raw("Ecould not fork: no memory\n\0"))))
        .isInstanceOf(PgServerException.class)
        .hasMessageContaining("could not fork: no memory");
  }

  @Test
  void errorInAnotherEncodingKeepsItsState() {
    byte[] fields = "SFATAL\0C28P01\0MPasswort für test\0\0".getBytes(ISO_8859_1);
    PgException e = failure("", afterStartup(client -> client.send('E', out -> out.bytes(fields))));
    assertThat(e).hasMessageContaining("Passwort f");
    assertThat(e.sqlState()).isEqualTo("28P01");
  }

  @Test
  void anotherKindOfServerIsRecognised() {
    assertThat(failure("", afterStartup(client -> client.raw("HTTP/1.1 400 Bad Request\r\n"))))
        .hasMessageContaining("is this a PostgreSQL server?");
  }

  @Test
  void otherClientEncodingIsRefused() {
    Script script =
        client ->
            client
                .authentication(0, "")
                .parameterStatus("client_encoding", "LATIN1")
                .readyForQuery('I');
    assertThat(failure("", afterStartup(script))).hasMessageContaining("LATIN1");
  }

  @Test
  void oversizedStartupMessageIsRefusedUnsent() {
    assertThat(
            failure("?options=" + "x".repeat(10_000), client -> client.readSslRequest().raw("N")))
        .hasMessageContaining("10000 bytes");
  }

  @Test
  void floodOfNoticesIsCutVisibly() {
    Script script =
        client -> {
          for (int i = 0; i < 500; i++) {
            client.notice("n" + i);
          }
          client.welcome();
        };
    try (var server = ScriptedBackend.start(afterStartup(script))) {
      Backend backend = connect(server.url());
      backend.transport().close();
      assertThat(backend.notices()).hasSize(65);
      assertThat(backend.notices().getFirst().message()).isEqualTo("n0");
      assertThat(backend.notices().getLast().message()).contains("dropped");
    }
  }

  @Test
  void floodOfParametersIsRefused() {
    Script script =
        client -> {
          client.authentication(0, "");
          for (int i = 0; i <= 256; i++) {
            client.parameterStatus("p" + i, "");
          }
        };
    assertThat(failure("", afterStartup(script))).hasMessageContaining("over 256 parameters");
  }

  @Test
  void bytesAfterReadyForQueryStayInTheFramer() {
    Script script = client -> client.authentication(0, "").raw("Z\0\0\0\5IN\0\0\0\5\0");
    try (var server = ScriptedBackend.start(afterStartup(script))) {
      Backend backend = connect(server.url());
      backend.transport().close();
      assertThat(backend.framer().next()).isInstanceOf(NoticeResponse.class);
      assertThatThrownBy(() -> backend.cancel(Duration.ZERO)).hasMessageContaining("sent no key");
    }
  }

  @Test
  void silentServerTimesOut() {
    PgException e = failure("?connect_timeout=200ms", ScriptedSession::awaitHangUp);
    assertThat(e).isInstanceOf(PgNotSentException.class).hasMessageContaining("connect_timeout");
    assertThat(e.sqlState()).isEqualTo("08001");
  }

  @Test
  void hangUpDuringLoginIsNotSent() {
    try (var server = ScriptedBackend.start(ScriptedSession::readStartup)) {
      assertThatThrownBy(() -> connect(server.url()))
          .isInstanceOf(PgNotSentException.class)
          .hasMessageContaining("closed the connection before the login ended");
    }
  }

  @Test
  void unreachableServerIsNamed() throws IOException {
    try (var boundButDeaf = new Socket()) {
      boundButDeaf.bind(
          new InetSocketAddress(InetAddress.getByAddress(new byte[] {127, 0, 0, 1}), 0));
      String address = "127.0.0.1:" + boundButDeaf.getLocalPort();
      var e =
          catchThrowableOfType(PgNotSentException.class, () -> connect("postgres://" + address));
      assertThat(e).hasMessageStartingWith("could not connect to " + address + ": ");
      assertThat(e.sqlState()).isEqualTo("08001");
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void interruptFailsTheConnectKeepsTheFlagAndLeaksNothing(boolean virtual) throws Exception {
    var waiting = new CountDownLatch(1);
    Script script =
        client -> {
          waiting.countDown();
          client.awaitHangUp();
        };
    try (var server = ScriptedBackend.start(afterStartup(script))) {
      var caller =
          new FutureTask<>(
              () -> {
                for (int attempt = 0; attempt < 2; attempt++) {
                  assertThatThrownBy(() -> connect(server.url() + "?connect_timeout=0"))
                      .isInstanceOf(PgNotSentException.class)
                      .hasMessageContaining("interrupted");
                }
                return Thread.currentThread().isInterrupted();
              });
      Thread thread = (virtual ? Thread.ofVirtual() : Thread.ofPlatform()).start(caller);
      waiting.await();
      thread.interrupt();
      assertThat(caller.get(10, SECONDS)).isTrue();
      assertThat(server.connections()).isEqualTo(1);
    }
    assertNoThreadRemains();
  }

  @Test
  void cancelFailsUnlessTheServerClosesTheSocket() {
    Script deaf =
        client -> {
          var request = client.readPacket();
          assertThat(request.int32(0)).isEqualTo(80877102);
          assertThat(request.int32(4)).isEqualTo(ScriptedSession.PROCESS_ID);
          assertThat(request.int32(8)).isEqualTo(ScriptedSession.CANCEL_KEY);
          client.awaitHangUp();
        };
    try (var server = ScriptedBackend.start(ScriptedSession::login, deaf)) {
      Backend backend = connect(server.url());
      backend.transport().close();
      assertThatThrownBy(() -> backend.cancel(Duration.ofMillis(500)))
          .isInstanceOf(SocketTimeoutException.class)
          .hasMessageContaining("cancel_timeout");
    }
  }

  /** Returns why a login fails, having checked that the client then hung up without a word. */
  private static PgException failure(String query, Script script) {
    try (var server =
        ScriptedBackend.start(
            client -> {
              script.run(client);
              assertThat(client.awaitHangUp()).as("bytes sent after the fault").isZero();
            })) {
      PgException e = catchThrowableOfType(PgException.class, () -> connect(server.url() + query));
      assertThat(e).hasMessageNotContaining("secret");
      return e;
    }
  }

  private static Backend connect(String url) {
    return new Connector(PgConfig.parse(url)).connect();
  }

  private static Script afterStartup(Script script) {
    return client -> {
      client.readStartup();
      script.run(client);
    };
  }

  /** Offers SCRAM and returns the client's nonce. */
  private static String startScram(ScriptedSession client) throws IOException {
    client.readStartup();
    String first = client.authentication(10, "SCRAM-SHA-256\0\0").expect('p').text();
    return first.substring(first.indexOf(",r=") + 3);
  }

  private static void challenge(ScriptedSession client, String challenge) throws IOException {
    client.authentication(11, challenge.replace("NONCE", startScram(client)));
  }

  private static ScriptedSession afterProof(ScriptedSession client) throws IOException {
    challenge(client, "r=NONCEx" + SALT + ",i=1");
    client.expect('p');
    return client;
  }

  private static void assertNoThreadRemains() throws InterruptedException {
    for (Thread thread : Thread.getAllStackTraces().keySet()) {
      if (thread.getName().equals("pgwire-connect")) {
        assertThat(thread.join(Duration.ofSeconds(10))).as("the login's thread ended").isTrue();
      }
    }
  }
}
