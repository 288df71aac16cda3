package io.pgwire.impl.startup;

import static io.pgwire.impl.startup.Logins.endingInHangUp;
import static io.pgwire.impl.startup.Logins.refusal;
import static io.pgwire.impl.startup.Logins.to;
import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.Pg;
import io.pgwire.PgConfig;
import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.impl.testing.ScriptedBackend;
import io.pgwire.impl.testing.ScriptedSession;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A real server needs a validator library for OAuth, and ships with none. */
class OAuthTest {
  private static final String CHALLENGE =
      "{\"status\":\"invalid_token\",\"openid-configuration\":\"https://id.test/x\"}";

  @Test
  void eachLoginSendsAFreshToken() {
    var tokens = List.of("a.b-c_1", "XYZ+/==").iterator();
    try (var server =
        ScriptedBackend.start(
            client -> accept(client, "a.b-c_1"), client -> accept(client, "XYZ+/=="))) {
      PgConfig config = to(server).oauthToken(tokens::next).option("require_auth", "oauth").build();
      Pg.connect(config).close();
      Pg.connect(config).close();
    }
    assertThat(tokens).isExhausted();
  }

  @Test
  void rejectedTokenGivesTheServersErrorAndItsChallenge() {
    try (var server = endingInHangUp(client -> reject(client, "Bearer XYZZY"))) {
      PgException e = refusal(to(server).oauthToken(() -> "XYZZY"));
      assertThat(e).isInstanceOf(PgServerException.class).hasMessageNotContaining("XYZZY");
      assertThat(e.getSuppressed()[0]).hasMessageContaining("invalid_token");
    }
  }

  @Test
  void missingSupplierNamesTheIssuer() {
    try (var server = endingInHangUp(client -> reject(client, ""))) {
      assertThat(refusal(to(server))).hasMessageContainingAll("oauthToken", "https://id.test/x");
    }
  }

  @Test
  void successAfterARefusalIsNotBelieved() {
    try (var server =
        endingInHangUp(
            client -> {
              expectAuth(client, "Bearer t").authentication(11, CHALLENGE).expect('p');
              client.authentication(0, "");
            })) {
      assertThat(refusal(to(server).oauthToken(() -> "t"))).hasMessageContaining("after refusing");
    }
  }

  @Test
  void serverCannotSwitchToAPassword() {
    try (var server =
        endingInHangUp(client -> expectAuth(client, "Bearer t").authentication(3, ""))) {
      assertThat(refusal(to(server).oauthToken(() -> "t"))).hasMessageContaining("with code 3");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"Bearer XYZZY", "XYZZY\n", "XYZZY\1host=x"})
  void malformedTokenIsNeitherSentNorShown(String token) {
    try (var server = endingInHangUp(OAuthTest::offer)) {
      assertThat(refusal(to(server).oauthToken(() -> token)))
          .hasMessageContaining("supply it bare")
          .hasMessageNotContaining("XYZZY");
    }
  }

  @ParameterizedTest
  @CsvSource({"require_auth, scram-sha-256", "require_auth, !oauth", "channel_binding, require"})
  void policyKeepsTheTokenFromTheServer(String option, String value) {
    try (var server = endingInHangUp(OAuthTest::offer)) {
      var config = to(server).option("sslmode", "allow").option(option, value);
      assertThat(refusal(config.oauthToken(() -> "t"))).hasMessageContaining(option + "=" + value);
    }
  }

  private static ScriptedSession offer(ScriptedSession client) throws IOException {
    return client.authentication(10, "OAUTHBEARER\0\0");
  }

  private static ScriptedSession expectAuth(ScriptedSession client, String auth)
      throws IOException {
    String data = "n,,\1auth=" + auth + "\1\1";
    assertThat(offer(client).expect('p').text())
        .isEqualTo("OAUTHBEARER\0\0\0\0" + (char) data.length() + data);
    return client;
  }

  private static void accept(ScriptedSession client, String token) throws IOException {
    client.readStartup();
    expectAuth(client, "Bearer " + token).welcome().awaitHangUp();
  }

  private static void reject(ScriptedSession client, String auth) throws IOException {
    assertThat(expectAuth(client, auth).authentication(11, CHALLENGE).expect('p').text())
        .isEqualTo("\1");
    client.error("FATAL", "28000", "OAuth bearer authentication failed");
  }
}
