package io.pgwire.impl.transport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import jdk.net.ExtendedSocketOptions;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(30)
class SocketTransportTest {
  private SocketTransport transport;
  private Socket peer;

  @BeforeEach
  void connect() throws IOException {
    try (var listener = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      transport = new SocketTransport(listener.getLocalSocketAddress());
      transport.connect(new SocketSettings(true, 71, 13, 4, null));
      peer = listener.accept();
    }
  }

  @AfterEach
  void close() throws IOException {
    transport.close();
    peer.close();
  }

  @Test
  void readsInBoundedCallsWhileALargeWriteIsUnderWay() throws Exception {
    byte[] data = new byte[16 << 20];
    new Random(1).nextBytes(data);
    Future<Long> echo = inThread(() -> peer.getInputStream().transferTo(peer.getOutputStream()));
    Future<?> write = inThread(() -> write(data, 3));
    ByteBuffer received = ByteBuffer.allocate(data.length - 3);
    while (received.hasRemaining()) {
      assertThat(transport.read(received)).isBetween(1, 128 * 1024);
    }
    write.get();
    transport.close();
    assertThat(echo.get()).isEqualTo(data.length - 3);
    assertThat(Arrays.mismatch(received.array(), Arrays.copyOfRange(data, 3, data.length)))
        .isEqualTo(-1);
  }

  @Test
  void closeWakesABlockedReaderAndWriter() throws Exception {
    Future<?> read = inThread(() -> transport.read(ByteBuffer.allocate(1)));
    Future<?> write = inThread(() -> write(new byte[32 << 20], 0));
    assertThat(peer.getInputStream().read()).isZero();
    transport.close();
    assertThatThrownBy(read::get).hasCauseInstanceOf(IOException.class);
    assertThatThrownBy(write::get).hasCauseInstanceOf(IOException.class);
  }

  @Test
  void keepaliveSettingsReachTheSocket() throws IOException {
    assertThat(transport.option(StandardSocketOptions.SO_KEEPALIVE)).isTrue();
    assertThat(transport.option(ExtendedSocketOptions.TCP_KEEPIDLE)).isEqualTo(71);
    assertThat(transport.option(ExtendedSocketOptions.TCP_KEEPINTERVAL)).isEqualTo(13);
    assertThat(transport.option(ExtendedSocketOptions.TCP_KEEPCOUNT)).isEqualTo(4);
  }

  @Test
  void endOfStreamIsMinusOne() throws IOException {
    peer.close();
    assertThat(transport.read(ByteBuffer.allocate(1))).isEqualTo(-1);
  }

  private boolean write(byte[] data, int offset) throws IOException {
    transport.write(data, offset, data.length - offset);
    return true;
  }

  private static <T> Future<T> inThread(Callable<T> work) {
    FutureTask<T> task = new FutureTask<>(work);
    Thread.startVirtualThread(task);
    return task;
  }
}
