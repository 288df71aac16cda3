package io.pgwire.impl.startup;

import static io.pgwire.impl.testing.TlsServer.SERVER;
import static io.pgwire.impl.testing.TlsServer.options;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.Pg;
import io.pgwire.PgConfig;
import io.pgwire.PgConnection;
import io.pgwire.PgException;
import io.pgwire.fixtures.Proxy;
import io.pgwire.impl.testing.ScriptedBackend;
import java.io.IOException;
import java.net.ConnectException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.concurrent.FutureTask;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TlsSessionTest {
  private static final String CANCEL_CODE =
      new String(ByteBuffer.allocate(4).putInt(80877102).array(), ISO_8859_1);

  @ParameterizedTest
  @ValueSource(strings = {"select $1::text", "select pg_temp.shout($1)"})
  void repliesAreReadWhileWritesAreBlocked(String sql) {
    String value = "x".repeat(64 * 1024);
    try (PgConnection db = Pg.connect(options("sslmode=require"))) {
      db.script(
          """
          create function pg_temp.shout(t text) returns text language plpgsql
          as $$ begin raise notice '%', t; return t; end $$
          """);
      var calls =
          IntStream.range(0, 500)
              .mapToObj(i -> db.sql(sql, i + value).as(String.class).async().one())
              .toList();
      for (int i = 0; i < calls.size(); i++) {
        assertThat(calls.get(i).join().equals(i + value)).as("reply %d", i).isTrue();
      }
    }
  }

  @Test
  void closeDoesNotWaitForABlockedWrite() {
    try (Proxy proxy = Proxy.to(SERVER)) {
      PgConnection db = Pg.connect(proxy.url() + "?sslmode=require&close_timeout=300ms");
      db.sql("select $1::bytea", new byte[0]).execute();
      proxy.stall();
      var call = db.sql("select $1::bytea", new byte[32 << 20]).async().execute();
      db.close();
      assertThatThrownBy(call::join).hasCauseInstanceOf(PgException.class);
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "sslmode=prefer",
        "sslmode=allow user=tls_only",
        "sslmode=require sslnegotiation=direct",
        "sslmode=require max_protocol_version=3.2"
      })
  void cancelUsesTheSessionsAddressTlsAndSni(String more) {
    assumeTrue(!more.contains("direct") || SERVER.majorVersion() >= 17);
    try (Proxy proxy = Proxy.to(SERVER);
        PgConnection db = Pg.connect(options(more + " host=db.test port=" + proxy.port()))) {
      int next = proxy.connections();
      proxy.record();
      interruptASleep(db);
      assertThat(new String(proxy.sent(next), ISO_8859_1))
          .startsWith(more.contains("direct") ? "\026\003" : "\0\0\0\010")
          .contains("db.test")
          .doesNotContain(CANCEL_CODE);
    }
  }

  @Test
  void cancelWorksOverAUnixSocket() {
    try (PgConnection db = Pg.connect(options("hostaddr='' host=" + SERVER.socketDirectory()))) {
      interruptASleep(db);
    }
  }

  private static void interruptASleep(PgConnection db) {
    int pid = db.sql("select pg_backend_pid()").as(Integer.class).one();
    db.sql("select pg_sleep($1)", 0).execute(); // prepared, so that it is active only when it runs
    var sleep = new FutureTask<>(() -> db.sql("select pg_sleep($1)", 600).execute());
    Thread sleeper = Thread.startVirtualThread(sleep);
    String activity = "select state || ' ' || query from pg_stat_activity where pid = " + pid;
    await().until(() -> SERVER.query(activity).equals("active select pg_sleep($1)"));
    sleeper.interrupt();
    assertThatThrownBy(sleep::get).hasCauseInstanceOf(PgException.class);
    assertThat(db.sql("select pg_backend_pid()").as(Integer.class).one()).isEqualTo(pid);
  }

  @Test
  void aCancelThatNeverLeftIsAConnectException() {
    try (Proxy proxy = Proxy.to(SERVER)) {
      Backend backend = new Connector(PgConfig.parse(proxy.url() + "?sslmode=require")).connect();
      proxy.stall();
      assertThatThrownBy(() -> backend.cancel(Duration.ofMillis(200)))
          .isInstanceOf(ConnectException.class)
          .hasMessageContaining("cancel_timeout");
      proxy.refuse(true);
      assertThatThrownBy(() -> backend.cancel(Duration.ZERO)).isInstanceOf(ConnectException.class);
      backend.transport().close();
    }
  }

  @Test
  void aCancelThatMayHaveArrivedIsNotAConnectException() {
    try (var server =
        ScriptedBackend.start(
            client -> client.login().awaitHangUp(),
            client -> {
              client.readPacket();
              client.raw("?").awaitHangUp();
            })) {
      Backend backend = new Connector(PgConfig.parse(server.url())).connect();
      assertThatThrownBy(() -> backend.cancel(Duration.ZERO))
          .isInstanceOf(IOException.class)
          .isNotInstanceOf(ConnectException.class);
      backend.transport().close();
    }
  }
}
