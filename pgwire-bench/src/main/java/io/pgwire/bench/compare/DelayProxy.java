package io.pgwire.bench.compare;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.management.ManagementFactory;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.locks.LockSupport;

/**
 * A loopback proxy that holds all bytes for a time. It shares the cores with client and server, so
 * it is frugal: one thread serves all links, and moves whatever has gathered since its last look.
 */
final class DelayProxy implements AutoCloseable {
  private static final long TICK_NANOS = 50_000;

  /** Bytes on their way; none mean the end of the stream. */
  private record Packet(ByteBuffer bytes, SocketChannel to, long due) {}

  private final InetSocketAddress server;
  private final Selector selector = Selector.open();
  private final ServerSocketChannel listener = ServerSocketChannel.open();
  private final ByteBuffer buffer = ByteBuffer.allocateDirect(64 * 1024);
  private final Queue<Packet> packets = new ArrayDeque<>();
  private final Thread thread = Thread.ofPlatform().daemon().unstarted(this::serve);
  private volatile long oneWayNanos;

  DelayProxy(String host, int port) throws IOException {
    server = new InetSocketAddress(host, port);
    listener
        .bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0))
        .configureBlocking(false);
    listener.register(selector, SelectionKey.OP_ACCEPT);
    thread.start();
  }

  int port() {
    return listener.socket().getLocalPort();
  }

  void delayRoundTrips(long nanos) {
    oneWayNanos = nanos / 2;
  }

  long cpuNanos() {
    return ManagementFactory.getThreadMXBean().getThreadCpuTime(thread.threadId());
  }

  @Override
  public void close() {
    thread.interrupt();
  }

  private void serve() {
    try (selector;
        listener) {
      while (!thread.isInterrupted()) {
        if (packets.isEmpty()) {
          selector.select(this::receive);
        } else {
          LockSupport.parkNanos(Math.min(TICK_NANOS, packets.element().due() - System.nanoTime()));
          selector.selectNow(this::receive);
        }
        while (!packets.isEmpty()
            && packets.element().due() - System.nanoTime() <= 0
            && deliver(packets.element())) {
          packets.remove();
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void receive(SelectionKey key) {
    if (key.attachment() instanceof SocketChannel to) {
      if (!read((SocketChannel) key.channel())) {
        key.cancel();
      } else if (buffer.position() == 0) {
        return;
      }
      ByteBuffer bytes = ByteBuffer.allocate(buffer.position()).put(buffer.flip()).flip();
      packets.add(new Packet(bytes, to, System.nanoTime() + oneWayNanos));
      return;
    }
    try {
      SocketChannel client = listener.accept();
      SocketChannel backend = SocketChannel.open(server);
      forward(client, backend);
      forward(backend, client);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void forward(SocketChannel from, SocketChannel to) throws IOException {
    from.setOption(StandardSocketOptions.TCP_NODELAY, true).configureBlocking(false);
    from.register(selector, SelectionKey.OP_READ, to);
  }

  /** Returns false at the end of the stream, of which a reset is one kind. */
  private boolean read(SocketChannel from) {
    try {
      return from.read(buffer.clear()) >= 0;
    } catch (IOException e) {
      return false;
    }
  }

  /** Returns whether the packet is done with. */
  private static boolean deliver(Packet packet) throws IOException {
    if (packet.bytes().capacity() == 0) {
      packet.to().close();
      return true;
    }
    try {
      packet.to().write(packet.bytes());
      return !packet.bytes().hasRemaining();
    } catch (IOException receiverGone) {
      return true;
    }
  }
}
