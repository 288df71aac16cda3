package io.pgwire.impl.tls;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.pgwire.fixtures.Identity;
import io.pgwire.impl.transport.SocketSettings;
import io.pgwire.impl.transport.SocketTransport;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLSocket;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The peer is the JDK's TLS server, since PostgreSQL cannot be made to update its keys. */
class TlsTransportTest {
  private static final Identity ROOT = Identity.authority("root");
  private static final SSLContext CONTEXT = ROOT.issue("peer").context(ROOT);

  private TlsTransport transport;
  private SSLSocket peer;

  private void connect(String protocol) throws Exception {
    var factory = CONTEXT.getServerSocketFactory();
    try (var listener = factory.createServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      SocketTransport socket = new SocketTransport(listener.getLocalSocketAddress());
      socket.connect(new SocketSettings(false, 0, 0, 0, null));
      peer = (SSLSocket) listener.accept();
      SSLEngine engine = CONTEXT.createSSLEngine();
      engine.setUseClientMode(true);
      engine.setEnabledProtocols(new String[] {protocol});
      transport = new TlsTransport(socket, engine);
      Future<?> server = inThread(() -> peer.getSession());
      transport.handshake();
      server.get();
    }
  }

  @AfterEach
  void close() throws IOException {
    transport.close();
    peer.close();
  }

  @ParameterizedTest
  @ValueSource(strings = {"TLSv1.2", "TLSv1.3"})
  void bytesSurviveWritesAndReadsOfAnySize(String protocol) throws Exception {
    connect(protocol);
    byte[] data = new byte[4 << 20];
    Random random = new Random(1);
    random.nextBytes(data);
    var unused = inThread(() -> peer.getInputStream().transferTo(peer.getOutputStream()));
    Future<?> write = inThread(() -> writeInPieces(data, new Random(2)));
    ByteBuffer received = ByteBuffer.allocate(data.length);
    while (received.position() < data.length) {
      received.limit(Math.min(data.length, received.position() + size(random)));
      assertThat(transport.read(received)).isPositive();
    }
    write.get();
    assertThat(Arrays.mismatch(received.array(), data)).isEqualTo(-1);
  }

  @Test
  void readingGoesOnAcrossKeyUpdatesWhileAWriteIsBlocked() throws Exception {
    connect("TLSv1.3");
    int size = 16 << 20;
    Future<?> write = blockedWrite(size);
    ByteBuffer one = ByteBuffer.allocate(1);
    for (int i = 0; i < 20; i++) {
      peer.startHandshake(); // a KeyUpdate that asks for one in return
      peer.getOutputStream().write(i);
      assertThat(transport.read(one.clear())).isOne();
      assertThat(one.get(0)).isEqualTo((byte) i);
    }
    assertThat(write).isNotDone();
    peer.getInputStream().skipNBytes(size);
    write.get();
    transport.write(new byte[] {42}, 0, 1);
    assertThat(peer.getInputStream().read()).isEqualTo(42);
  }

  @Test
  void aRenegotiationCompletesThoughTheClientWritesNothing() throws Exception {
    connect("TLSv1.2");
    Future<Integer> read = inThread(() -> transport.read(ByteBuffer.allocate(8)));
    Future<Integer> peerRead = inThread(() -> peer.getInputStream().read());
    var renegotiated = new FutureTask<>(() -> true);
    peer.addHandshakeCompletedListener(event -> renegotiated.run());
    peer.startHandshake();
    renegotiated.get();
    peer.getOutputStream().write(7);
    assertThat(read.get()).isOne();
    transport.write(new byte[] {42}, 0, 1);
    assertThat(peerRead.get()).isEqualTo(42);
  }

  @Test
  void closeWakesABlockedReaderAndWriter() throws Exception {
    connect("TLSv1.3");
    Future<?> read = inThread(() -> transport.read(ByteBuffer.allocate(1)));
    Future<?> write = blockedWrite(32 << 20);
    transport.close();
    assertThatThrownBy(read::get).hasCauseInstanceOf(IOException.class);
    assertThatThrownBy(write::get).hasCauseInstanceOf(IOException.class);
  }

  @ParameterizedTest
  @ValueSource(strings = {"TLSv1.2", "TLSv1.3"})
  void lastBytesComeBeforeTheEndOfTheStream(String protocol) throws Exception {
    connect(protocol);
    peer.getOutputStream().write(new byte[3]);
    peer.shutdownOutput();
    assertThat(transport.read(ByteBuffer.allocate(8))).isEqualTo(3);
    assertThat(transport.read(ByteBuffer.allocate(8))).isEqualTo(-1);
  }

  private Future<?> blockedWrite(int size) {
    var write =
        new FutureTask<>(
            () -> {
              transport.write(new byte[size], 0, size);
              return true;
            });
    Thread writer = Thread.startVirtualThread(write);
    await().until(() -> writer.getState() == Thread.State.WAITING);
    return write;
  }

  private boolean writeInPieces(byte[] data, Random random) throws IOException {
    for (int at = 0; at < data.length; ) {
      int length = Math.min(data.length - at, size(random));
      transport.write(data, at, length);
      at += length;
    }
    return true;
  }

  private static int size(Random random) {
    return 1 + random.nextInt(1 << random.nextInt(18));
  }

  private static <T> Future<T> inThread(Callable<T> work) {
    FutureTask<T> task = new FutureTask<>(work);
    Thread.ofPlatform().daemon().start(task);
    return task;
  }
}
