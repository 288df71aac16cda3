package io.pgwire.testkit;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import java.net.ConnectException;
import java.net.SocketTimeoutException;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeoutException;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class ProxyTest {
  private final PgServer server = PgServer.shared();
  @AutoClose private final Proxy proxy = Proxy.to(server);

  @Test
  void recordsWhatEachClientSendsAfterTheRequest() throws SQLException {
    try (Connection first = Jdbc.connect(proxy.url())) {
      Jdbc.query(first, "select 'early'");
      proxy.record();
      Jdbc.query(first, "select 'late'");
      Jdbc.query(proxy.url(), "select 'second'");
    }

    assertThat(proxy.connections()).isEqualTo(2);
    assertThat(new String(proxy.sent(0), ISO_8859_1)).contains("late").doesNotContain("early");
    assertThat(new String(proxy.sent(1), ISO_8859_1)).contains("second");
  }

  @Test
  void latencyDelaysEachDirection() throws SQLException {
    try (Connection connection = Jdbc.connect(proxy.url())) {
      proxy.latency(Duration.ofMillis(100));
      long start = System.nanoTime();
      assertThat(Jdbc.query(connection, "select 1")).isEqualTo("1");
      assertThat(Duration.ofNanos(System.nanoTime() - start)).isGreaterThan(Duration.ofMillis(200));
    }
  }

  @Test
  void latencyLosesNothingOfALongAnswer() throws SQLException {
    try (Connection connection = Jdbc.connect(proxy.url())) {
      proxy.latency(Duration.ofMillis(100));
      // Delaying 64 KB at a time would take longer than the test may run.
      assertThat(Jdbc.query(connection, "select repeat('x', 50000000)")).hasSize(50_000_000);
    }
  }

  @Test
  void stallHoldsNewConnectionsUntilResumed() throws Exception {
    proxy.stall();
    Future<String> answer = background(() -> Jdbc.query(proxy.url(), "select 1"));
    assertThatThrownBy(() -> answer.get(200, MILLISECONDS)).isInstanceOf(TimeoutException.class);
    proxy.resume();
    assertThat(answer.get()).isEqualTo("1");
  }

  @Test
  void stalledRepliesStillLetTheStatementRun() throws Exception {
    server.execute("create sequence stalled start 5");
    try (Connection connection = Jdbc.connect(proxy.url())) {
      proxy.stallReplies();
      Future<String> answer = background(() -> Jdbc.query(connection, "select nextval('stalled')"));
      await().until(() -> server.query("select is_called from stalled").equals("t"));
      assertThat(answer).isNotDone();
      proxy.resume();
      assertThat(answer.get()).isEqualTo("5");
    }
  }

  @Test
  void cutEndsOnlyCurrentConnections() throws SQLException {
    try (Connection connection = Jdbc.connect(proxy.url())) {
      proxy.cut();
      assertThatThrownBy(() -> Jdbc.query(connection, "select 1")).hasMessageContaining("I/O");
    }
    assertThat(Jdbc.query(proxy.url(), "select 1")).isEqualTo("1");
  }

  @Test
  void droppedServerSideLeavesTheClientInSilence() throws SQLException {
    try (Connection connection = Jdbc.connect(proxy.url())) {
      String pid = Jdbc.query(connection, "select pg_backend_pid()");
      proxy.dropServerSide();
      await()
          .until(() -> server.query("select 1 from pg_stat_activity where pid = " + pid).isEmpty());
      connection.setNetworkTimeout(Runnable::run, 200);
      assertThatThrownBy(() -> Jdbc.query(connection, "select 1"))
          .hasRootCauseInstanceOf(SocketTimeoutException.class);
    }
  }

  @Test
  void refusalSparesCurrentConnectionsAndCanBeUndone() throws SQLException {
    try (Connection connection = Jdbc.connect(proxy.url())) {
      proxy.refuse(true);
      assertThatThrownBy(() -> Jdbc.connect(proxy.url()))
          .hasRootCauseInstanceOf(ConnectException.class);
      assertThat(Jdbc.query(connection, "select 1")).isEqualTo("1");
    }
    proxy.refuse(false);
    assertThat(Jdbc.query(proxy.url(), "select 2")).isEqualTo("2");
  }

  @Test
  void newConnectionsCanBeDelayed() throws SQLException {
    proxy.delayNewConnections(Duration.ofMillis(200));
    long start = System.nanoTime();
    Jdbc.connect(proxy.url()).close();
    assertThat(Duration.ofNanos(System.nanoTime() - start)).isGreaterThan(Duration.ofMillis(200));
  }

  private static <T> Future<T> background(Callable<T> work) {
    FutureTask<T> task = new FutureTask<>(work);
    Thread.ofPlatform().daemon().start(task);
    return task;
  }
}
