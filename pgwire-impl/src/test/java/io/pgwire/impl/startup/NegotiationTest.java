package io.pgwire.impl.startup;

import static io.pgwire.impl.startup.Logins.endingInHangUp;
import static io.pgwire.impl.startup.Logins.refusal;
import static io.pgwire.impl.startup.Logins.select;
import static io.pgwire.impl.startup.Logins.to;
import static io.pgwire.impl.startup.Logins.user;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.PgConfig;
import io.pgwire.fixtures.Installed;
import io.pgwire.fixtures.PgServer;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Frontend;
import io.pgwire.impl.testing.ScriptedBackend;
import io.pgwire.impl.testing.ScriptedSession;
import java.io.IOException;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What the StartupMessage asks for: a protocol version, and settings. */
class NegotiationTest {
  private static final int V3_0 = 196_608;

  @ParameterizedTest
  @CsvSource({"'', 196608", "3.2, 196610", "latest, 196610"})
  void newerProtocolIsOnlyOnRequest(String max, int version) {
    try (var server =
        ScriptedBackend.start(
            client -> {
              assertThat(client.readPacket().int32(0)).isEqualTo(version);
              client.welcome().awaitHangUp();
            })) {
      new Connector(to(server).option("max_protocol_version", max).build())
          .connect()
          .transport()
          .close();
    }
  }

  @Test
  void longCancelKeyOfProtocol32Cancels() throws IOException {
    PgServer server = PgServer.shared();
    assumeTrue(server.majorVersion() >= 18);
    PgConfig config = Logins.as("postgres", server).option("min_protocol_version", "3.2").build();
    Backend backend = new Connector(config).connect();
    try (var transport = backend.transport()) {
      Buffer query = new Buffer(64);
      Frontend.query(query, "select pg_sleep(60)");
      transport.write(query.array(), 0, query.size());
      String waitsOn = "select wait_event from pg_stat_activity where pid = " + backend.processId();
      await().until(() -> server.query(waitsOn).equals("PgSleep"));
      backend.cancel(Duration.ofSeconds(10));
      await().atMost(10, SECONDS).until(() -> server.query(waitsOn).equals("ClientRead"));
    }
  }

  @Test
  void olderServerNegotiatesDownUnlessTheMinimumForbids() {
    try (PgServer old = PgServer.builder().binaries(Installed.postgres15()).start()) {
      var config = Logins.as("postgres", old).option("max_protocol_version", "3.2");
      assertThat(user(config)).isEqualTo("postgres");
      assertThat(refusal(config.option("min_protocol_version", "3.2")))
          .hasMessageContaining("lower min_protocol_version");
    }
  }

  @ParameterizedTest
  @CsvSource({"3.0, 196608", "3.0, 196610", "3.2, 196609", "3.2, 196610", "3.2, 131072"})
  void offerThatIsNoStepDownIsRefused(String max, int offered) {
    try (var server = endingInHangUp(client -> offer(client, offered))) {
      assertThat(refusal(to(server).option("max_protocol_version", max)))
          .hasMessageContaining("in place of " + max);
    }
  }

  @Test
  void refusalOfAnOptionThatWasNotSentIsAFault() {
    try (var server =
        endingInHangUp(client -> client.send('v', out -> out.int32(V3_0).int32(1).cString("x")))) {
      assertThat(refusal(to(server).option("max_protocol_version", "3.2")))
          .hasMessageContaining("did not send");
    }
  }

  @Test
  void offerAfterAuthenticationBeganIsAFault() {
    try (var server =
        endingInHangUp(
            client -> {
              client.authentication(3, "").expect('p');
              offer(client, V3_0);
            })) {
      assertThat(refusal(to(server).option("max_protocol_version", "3.2")))
          .hasMessageContaining("after authentication began");
    }
  }

  @Test
  void longCancelKeyIsAFaultAfterAStepDown() {
    try (var server =
        endingInHangUp(
            client ->
                offer(client, V3_0)
                    .authentication(0, "")
                    .send('K', out -> out.int32(1).bytes(new byte[32])))) {
      assertThat(refusal(to(server).option("max_protocol_version", "3.2")))
          .hasMessageContaining("4 bytes");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "timezone, Asia/Tokyo, Asia/Tokyo",
    "timezone, DEFAULT, UTC",
    "datestyle, German, 'German, DMY'",
    "geqo, off, off"
  })
  void sessionSettingsReachTheServer(String name, String value, String shown) {
    var config = Logins.as("postgres", PgServer.shared()).option(name, value);
    assertThat(select("current_setting('" + name + "')", config)).isEqualTo(shown);
  }

  @Test
  void currentSchemaOfAJdbcUrlBecomesTheSearchPath() {
    PgServer server = PgServer.shared();
    String url =
        "jdbc:postgresql://%s:%d/postgres?user=postgres&currentSchema=%s"
            .formatted(server.host(), server.port(), "%22a+%5Cb%22,+public");
    assertThat(select("current_setting('search_path')", PgConfig.parse(url).toBuilder()))
        .isEqualTo("\"a \\b\", public");
  }

  private static ScriptedSession offer(ScriptedSession client, int version) throws IOException {
    return client.send('v', out -> out.int32(version).int32(0));
  }
}
