package io.pgwire.impl.startup;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.PgConfig;
import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.fixtures.PgServer;
import io.pgwire.impl.protocol.BackendMessage;
import io.pgwire.impl.protocol.BackendMessage.ErrorResponse;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Frontend;
import java.io.IOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.HexFormat;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Logins to a real server, where each role is named for its authentication method. */
class LoginTest {
  private static final String PASSWORD = "sésame ouvre";
  private static PgServer server;

  @BeforeAll
  static void start() {
    server = PgServer.builder().start();
    String scram = server.majorVersion() >= 10 ? "scram-sha-256" : "md5";
    server.hba(
        "host all postgres all trust",
        "host all by_cleartext all password",
        "host all by_md5_é all md5",
        "host all by_scram,changing all " + scram,
        "host all all all reject");
    String role = "create role %s login password '" + PASSWORD + "';";
    server.execute(role.formatted("by_cleartext") + role.formatted("by_md5_é"));
    server.execute(
        "alter role by_md5_é password 'md5%s'"
            .formatted(server.query("select md5('" + PASSWORD + "by_md5_é')")));
    if (server.majorVersion() >= 10) {
      server.set("password_encryption", scram);
    }
    server.execute(role.formatted("by_scram") + role.formatted("changing"));
  }

  @AfterAll
  static void stop() {
    server.close();
  }

  @ParameterizedTest
  @ValueSource(strings = {"postgres", "by_cleartext", "by_md5_é", "by_scram"})
  void logsIn(String user) {
    assertLogsIn(as(user).password(PASSWORD), user);
  }

  @ParameterizedTest
  @ValueSource(strings = {"by_cleartext", "by_md5_é", "by_scram"})
  void wrongPasswordIsTheServersErrorWithTheCallersStack(String user) {
    var e =
        catchThrowableOfType(PgServerException.class, () -> connect(as(user).password("xyzzy")));
    assertThat(e.sqlState()).isEqualTo("28P01");
    assertThat(e).hasMessageContaining(user).hasMessageNotContaining("xyzzy");
    assertThat(e.getStackTrace())
        .anyMatch(frame -> frame.getMethodName().startsWith("wrongPassword"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"by_cleartext", "by_md5_é", "by_scram"})
  void missingPasswordSaysWhereToPutIt(String user) {
    assertThatThrownBy(() -> connect(as(user).password("")))
        .isInstanceOf(PgException.class)
        .hasMessageContainingAll(user, "PGPASSWORD");
  }

  /** Each password is written as its code points. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "61 20 62 20 63", // spaces
        "61 a0 62", // a no-break space becomes a space
        "61 200b 62", // so does a zero-width one, though it is also "mapped to nothing"
        "61 ad 62", // a soft hyphen goes
        "ad", // unless nothing would be left
        "65 301", // composed
        "2168 fb01", // compatibility forms
        "1f600 a0", // unassigned in Unicode 3.2
        "61 1d43", // unassigned, though its normal form is not
        "61 340", // prohibited, though its normal form is not
        "e9 7 a0", // a control character
        "61 7",
        "5d0 a0 5d1", // right to left
        "5d0 a0 31", // with a wrong end
        "5d0 2122 5d1" // with left-to-right letters only in its normal form
      })
  void scramPreparesPasswordsAsTheServerDoes(String codePoints) {
    int[] points =
        Arrays.stream(codePoints.split(" ")).mapToInt(HexFormat::fromHexDigits).toArray();
    String password = new String(points, 0, points.length);
    server.execute("alter role changing password '" + password + "'");
    assertLogsIn(as("changing").password(password), "changing");
  }

  @Test
  void iterationCapIsConfigurableAndHasNoFloor() {
    assumeTrue(server.majorVersion() >= 16, "scram_iterations came with PostgreSQL 16");
    PgConfig.Builder config = as("changing").password("pw").option("scram_max_iterations", "1");
    server.execute("set scram_iterations = 1; alter role changing password 'pw'");
    assertLogsIn(config, "changing");
    server.execute("set scram_iterations = 2; alter role changing password 'pw'");
    assertThatThrownBy(() -> connect(config)).hasMessageContaining("scram_max_iterations");
  }

  @Test
  void refusalsBeforeAndAfterAuthenticationKeepTheirState() {
    assertThat(refusal(as("stranger"))).isEqualTo("28000");
    assertThat(refusal(as("postgres").database("absent"))).isEqualTo("3D000");
    assertThat(refusal(as("postgres").option("options", "-c absent=1"))).isEqualTo("42704");
  }

  @Test
  void reportsParametersNoticesAndTheProcess() {
    Backend backend =
        connect(
            as("postgres")
                .option("application_name", "shop")
                .option("fallback_application_name", "unused")
                .option("options", "-c TimeZone=Asia/Tokyo -c client_min_messages=debug5"));
    try (var ignored = backend.transport()) {
      assertThat(backend.parameters())
          .containsEntry("client_encoding", "UTF8")
          .containsEntry("TimeZone", "Asia/Tokyo");
      assertThat(backend.notices()).isNotEmpty();
      assertThat(backend.address()).startsWith(server.host() + ":" + server.port());
      assertThat(activity(backend, "application_name")).isEqualTo("shop");
    }
  }

  @Test
  void cancelStopsTheRunningStatement() throws IOException {
    Backend backend = connect(as("postgres"));
    try (var transport = backend.transport()) {
      Buffer out = new Buffer(64);
      Frontend.query(out, "do $$ begin raise notice 'running'; perform pg_sleep(20); end $$");
      transport.write(out.array(), 0, out.size());
      assertThat(receive(backend)).isInstanceOf(BackendMessage.NoticeResponse.class);
      backend.cancel(Duration.ofSeconds(10));
      assertThat(receive(backend))
          .isInstanceOfSatisfying(
              ErrorResponse.class, e -> assertThat(e.error().sqlState()).isEqualTo("57014"));
    }
  }

  @Test
  void passwordFromAUrlArrivesDecoded() {
    String encoded = HexFormat.of().withPrefix("%").formatHex(PASSWORD.getBytes(UTF_8));
    String url = server.url().replace("postgres@", "by_scram:" + encoded + "@");
    assertLogsIn(PgConfig.parse(url).toBuilder(), "by_scram");
  }

  private static PgConfig.Builder as(String user) {
    return PgConfig.parse(server.url()).toBuilder().user(user);
  }

  private static Backend connect(PgConfig.Builder config) {
    return new Connector(config.build()).connect();
  }

  private static void assertLogsIn(PgConfig.Builder config, String user) {
    Backend backend = connect(config);
    try (var ignored = backend.transport()) {
      assertThat(activity(backend, "usename")).isEqualTo(user);
    }
  }

  private static String refusal(PgConfig.Builder config) {
    return catchThrowableOfType(PgServerException.class, () -> connect(config)).sqlState();
  }

  private static String activity(Backend backend, String column) {
    return server.query(
        "select " + column + " from pg_stat_activity where pid = " + backend.processId());
  }

  private static BackendMessage receive(Backend backend) throws IOException {
    BackendMessage message;
    while ((message = backend.framer().next()) == null) {
      int count = backend.transport().read(backend.framer().space());
      assertThat(count).isPositive();
      backend.framer().filled(count);
    }
    return message;
  }
}
