package io.pgwire.impl.startup;

import static io.pgwire.impl.testing.DatabaseTest.failure;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.Pg;
import io.pgwire.PgPool;
import io.pgwire.fixtures.PgServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.NetworkInterface;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class Ipv6Test {
  @Test
  void aCallAndItsCancelReachTheLoopbackAddress() throws IOException {
    assumeTrue(NetworkInterface.getByInetAddress(InetAddress.getAllByName("::1")[0]) != null);
    try (PgServer server =
            PgServer.builder()
                .setting("listen_addresses", "127.0.0.1,::1")
                .hba("host all all ::1/128 trust")
                .start();
        PgPool pool =
            Pg.pool(
                "postgresql://postgres@[::1]:" + server.port() + "/postgres?pool_max_conns=1")) {
      failure("57014", () -> pool.sql("select pg_sleep(60)").timeout(Duration.ofMillis(50)).one());
      assertThat(pool.sql("select host(inet_client_addr())").one().get(0)).isEqualTo("::1");
      assertThat(pool.stats().opened()).isOne();
    }
  }
}
