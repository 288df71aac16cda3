package io.pgwire.impl.startup;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.pgwire.Pg;
import io.pgwire.PgConfig;
import io.pgwire.PgConnection;
import io.pgwire.PgNotSentException;
import io.pgwire.PgServerException;
import io.pgwire.fixtures.PgServer;
import io.pgwire.fixtures.Proxy;
import io.pgwire.impl.testing.DatabaseTest;
import io.pgwire.impl.testing.ScriptedBackend;
import io.pgwire.impl.testing.ScriptedBackend.Script;
import io.pgwire.impl.testing.ScriptedSession;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class HostsTest {
  private static final String OS_USER = System.getProperty("user.name");
  private static PgServer primary;
  private static PgServer standby;

  @BeforeAll
  static void startServers() {
    primary =
        PgServer.builder().hba("local all all peer", "host all postgres,crowded all trust").start();
    standby = primary.standby();
    if (!OS_USER.equals("postgres")) {
      primary.execute("create user \"" + OS_USER + "\"");
    }
    primary.execute("create user somebody_else");
  }

  @AfterAll
  static void stopServers() {
    standby.close();
    primary.close();
  }

  @ParameterizedTest
  @CsvSource({
    "read-write, true",
    "primary, true",
    "read-only, false",
    "standby, false",
    "prefer-standby, false",
    "prefer-primary, true"
  })
  void theWantedRoleIsFoundInEitherOrder(String target, boolean wantsPrimary) {
    int wanted = (wantsPrimary ? primary : standby).port();
    String attrs = "target_session_attrs=" + target;
    assertThat(portReached(attrs, primary.port(), standby.port())).isEqualTo(wanted);
    assertThat(portReached(attrs, standby.port(), primary.port())).isEqualTo(wanted);
  }

  @Test
  void aReadOnlyDefaultCountsForWritesButNotForTheRole() {
    String attrs = "options=-cdefault_transaction_read_only=on target_session_attrs=";
    assertThat(portReached(attrs + "read-only", primary.port())).isEqualTo(primary.port());
    assertThat(portReached(attrs + "primary", primary.port())).isEqualTo(primary.port());
    assertThatThrownBy(() -> portReached(attrs + "read-write", primary.port()))
        .hasMessageContaining("the session is read-only");
  }

  @Test
  void preferStandbySettlesForThePrimaryAndWaitsForADeadHostOnce() {
    try (var silent = ScriptedBackend.start(ScriptedSession::awaitHangUp)) {
      String attrs = "target_session_attrs=prefer-standby connect_timeout=1";
      assertThat(portReached(attrs, silent.port(), primary.port())).isEqualTo(primary.port());
      assertThat(silent.connections()).isOne();
    }
  }

  @Test
  void preferPrimarySettlesForAStandby() {
    assertThat(portReached("target_session_attrs=prefer-primary", standby.port()))
        .isEqualTo(standby.port());
  }

  @Test
  void aFullHostGivesWayAndIsReportedIfNoOtherServes() {
    try (PgServer full = PgServer.builder().start()) {
      full.execute("create user crowded connection limit 0");
      primary.execute("create user crowded");
      assertThat(portReached("user=crowded", full.port(), primary.port()))
          .isEqualTo(primary.port());
      DatabaseTest.failure(
          PgServerException.class, "53300", () -> portReached("user=crowded", full.port()));
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {"postgres;|ends in ;", "postgres\"|ends in \"", "postgres\u00A0|no-break space"})
  void theRefusalOfADatabasePointsAtWhatWasPastedWithIt(String name, String hint) {
    assertThatThrownBy(() -> Pg.connect(primary.url().replaceFirst("postgres$", name)))
        .hasMessageContaining(hint);
  }

  @Test
  void aSilentHostGivesWayAfterItsOwnTimeout() {
    try (var silent = ScriptedBackend.start(ScriptedSession::awaitHangUp)) {
      String attrs = "target_session_attrs=read-write connect_timeout=1";
      assertThat(portReached(attrs, silent.port(), standby.port(), primary.port()))
          .isEqualTo(primary.port());
    }
  }

  @Test
  void totalFailureListsEveryReason() {
    Script starting =
        client -> {
          client.readStartup();
          client.error("FATAL", "57P03", "the database system is starting up");
        };
    try (var silent = ScriptedBackend.start(ScriptedSession::awaitHangUp);
        var early = ScriptedBackend.start(starting);
        Proxy closed = Proxy.to(primary)) {
      closed.refuse(true);
      int[] ports = {silent.port(), early.port(), closed.port(), standby.port()};
      assertThatThrownBy(() -> portReached("target_session_attrs=primary connect_timeout=1", ports))
          .isInstanceOf(PgNotSentException.class)
          .hasMessageContainingAll(
              ports[0] + ": timed out",
              ports[1] + ": the database system is starting up",
              ports[2] + ": Connection refused",
              ports[3] + ": the server is a standby");
    }
  }

  @Test
  void aRefusedLoginEndsTheSearch() {
    try (Proxy next = Proxy.to(standby)) {
      assertThatThrownBy(() -> portReached("user=nobody_here", primary.port(), next.port()))
          .isInstanceOf(PgServerException.class);
      assertThat(next.connections()).isZero();
    }
  }

  @Test
  void hostsAreTakenInOrderUnlessBalanced() {
    Set<Integer> inOrder = new HashSet<>();
    Set<Integer> balanced = new HashSet<>();
    for (int i = 0; i < 60 && (i < 8 || balanced.size() < 2); i++) {
      inOrder.add(portReached("", standby.port(), primary.port()));
      balanced.add(portReached("load_balance_hosts=random", standby.port(), primary.port()));
    }
    assertThat(inOrder).containsExactly(standby.port());
    assertThat(balanced).hasSize(2);
  }

  @ParameterizedTest
  @CsvSource({
    "read-write, show transaction_read_only, on, off",
    "read-only, show transaction_read_only, off, on",
    "primary, pg_is_in_recovery(), t, f",
    "standby, pg_is_in_recovery(), f, t",
  })
  void aServerThatReportsNoRoleIsAsked(String target, String sql, String wrong, String right) {
    try (var first = ScriptedBackend.start(c -> answer(c, sql, wrong).expect('X'));
        var second = ScriptedBackend.start(c -> answer(c, sql, right).awaitHangUp())) {
      Backend backend =
          new Connector(config("target_session_attrs=" + target, first.port(), second.port()))
              .connect();
      backend.transport().close();
      assertThat(backend.address()).endsWith(":" + second.port());
    }
  }

  private static ScriptedSession answer(ScriptedSession client, String sql, String value)
      throws IOException {
    assertThat(client.login().expect('Q').text()).contains(sql);
    client.rowDescription(25).dataRow(value.getBytes(UTF_8)).commandComplete("SELECT 1");
    return client.readyForQuery('I');
  }

  @ParameterizedTest
  @CsvSource({
    "any, on, on, true",
    "read-write, off, off, true",
    "read-write, off, on, false",
    "read-write, on, off, false",
    "read-write, , , true",
    "read-only, off, off, false",
    "read-only, , , true",
    "primary, off, on, true",
    "primary, on, off, false",
    "standby, off, on, false",
    "prefer-standby, off, off, true",
  })
  void aLiveSessionIsJudgedByWhatItReports(
      String target, String inStandby, String readOnly, boolean accepted) {
    Map<String, String> parameters = new HashMap<>();
    if (inStandby != null) {
      parameters.put("in_hot_standby", inStandby);
      parameters.put("default_transaction_read_only", readOnly);
    }
    Connector connector = new Connector(config("target_session_attrs=" + target, primary.port()));
    assertThat(connector.accepts(parameters)).isEqualTo(accepted);
  }

  @Test
  void aUnixSocketLogsInByPeerAndIgnoresSslmode(@TempDir Path empty) {
    String hosts = " host=" + empty + "," + primary.socketDirectory();
    try (PgConnection db = Pg.connect(local("sslmode=verify-full" + hosts))) {
      assertThat(db.sql("select current_user::text").as(String.class).one()).isEqualTo(OS_USER);
    }
  }

  @Test
  void aUnixSocketRefusesAnotherPeer() {

    assertThatThrownBy(() -> Pg.connect(local("user=somebody_else")))
        .hasMessageContaining("Peer authentication failed");
  }

  @Test
  void aMissingSocketIsNamed(@TempDir Path empty) {

    assertThatThrownBy(() -> Pg.connect(local("host=" + empty)))
        .hasMessageContaining(empty + "/.s.PGSQL." + primary.port());
  }

  @Test
  void requirepeerChecksWhoRunsTheServer() throws IOException {
    String owner = Files.getOwner(primary.socketDirectory()).getName();
    Pg.connect(local("requirepeer=" + owner)).close();
    assertThatThrownBy(() -> Pg.connect(local("requirepeer=impostor")))
        .hasMessageContaining("requirepeer is \"impostor\", but the server runs as \"" + owner);
  }

  private static String local(String more) {
    return "host=%s port=%d dbname=postgres user=%s %s"
        .formatted(primary.socketDirectory(), primary.port(), OS_USER, more);
  }

  private static PgConfig config(String more, int... ports) {
    return PgConfig.parse(
        "user=postgres dbname=postgres host=%s port=%s %s"
            .formatted(
                Arrays.stream(ports).mapToObj(port -> "127.0.0.1").collect(joining(",")),
                Arrays.stream(ports).mapToObj(Integer::toString).collect(joining(",")),
                more));
  }

  private static int portReached(String more, int... ports) {
    try (PgConnection db = Pg.connect(config(more, ports))) {
      return db.sql("select inet_server_port()").as(Integer.class).one();
    }
  }
}
