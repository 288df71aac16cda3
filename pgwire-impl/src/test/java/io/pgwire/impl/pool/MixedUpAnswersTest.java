package io.pgwire.impl.pool;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.Pg;
import io.pgwire.PgPool;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Some imitations of PostgreSQL drop answers under a shared Sync. A relay stands in for them. */
class MixedUpAnswersTest extends PoolTestBase {
  private final AtomicInteger dropped = new AtomicInteger();

  /**
   * Takes how many commands lose their answers behind a fence's COMMIT; a read and its own fence
   * are three.
   */
  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3})
  void everyCallerStillGetsItsOwnAnswer(int commands) throws IOException {
    ServerSocket listener =
        closing(new ServerSocket(0, 50, InetAddress.getByAddress(new byte[] {127, 0, 0, 1})));
    fork(() -> accept(listener, commands));
    String url = "postgresql://postgres@127.0.0.1:" + listener.getLocalPort() + "/postgres";
    PgPool pool = closing(Pg.pool(poolUrl(url, "pool_max_conns=2&sslmode=disable")));
    String read = "select $1::int";
    earnTrust(pool, read, 0);
    Runnable crowd =
        () ->
            inParallel(
                64,
                thread -> {
                  for (int n = 50 * thread; n < 50 * thread + 50; n++) {
                    assertThat(pool.sql(read, n).as(Integer.class).list()).containsExactly(n);
                  }
                });
    crowd.run();
    assertThat(dropped.getAndSet(0)).isPositive();
    crowd.run();
    assertThat(dropped).hasValue(0);
  }

  private Object accept(ServerSocket listener, int commands) throws IOException {
    while (true) {
      Socket client = closing(listener.accept());
      Socket backend = closing(new Socket(server.host(), server.port()));
      client.setTcpNoDelay(true);
      backend.setTcpNoDelay(true);
      fork(() -> client.getInputStream().transferTo(backend.getOutputStream()));
      fork(() -> relayAnswers(backend, client, commands));
    }
  }

  private int relayAnswers(Socket backend, Socket client, int commands) throws IOException {
    try (client) {
      DataInputStream in = new DataInputStream(backend.getInputStream());
      int toDrop = 0;
      for (int type; (type = in.read()) >= 0; ) {
        byte[] body = in.readNBytes(in.readInt() - 4);
        if (toDrop > 0 && type != 'Z') {
          toDrop -= type == 'C' ? 1 : 0;
          dropped.incrementAndGet();
          continue;
        }
        toDrop = type == 'C' && new String(body, US_ASCII).startsWith("COMMIT") ? commands : 0;
        ByteBuffer message =
            ByteBuffer.allocate(5 + body.length).put((byte) type).putInt(4 + body.length).put(body);
        client.getOutputStream().write(message.array());
      }
      return toDrop;
    }
  }
}
