package io.pgwire.impl.transport;

import io.pgwire.impl.jit.NotInlined;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.net.SocketAddress;
import java.net.SocketOption;
import java.net.StandardProtocolFamily;
import java.net.StandardSocketOptions;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.nio.channels.UnsupportedAddressTypeException;
import jdk.net.ExtendedSocketOptions;

/**
 * Plain TCP or a Unix socket. It exists before it connects, so that {@link #close} can end the wait
 * for that too.
 */
public final class SocketTransport implements Transport {
  /** The JDK copies each call through a direct buffer of the same size, and keeps that buffer. */
  private static final int MAX_CALL = 128 * 1024;

  private final SocketAddress address;
  private final SocketChannel channel;
  private final BulkPacing pacing = new BulkPacing();
  private final WeakBuffer source = new WeakBuffer();
  private volatile boolean blocks = true;

  public SocketTransport(SocketAddress address) throws IOException {
    this.address = address;
    try {
      channel = isUnix() ? SocketChannel.open(StandardProtocolFamily.UNIX) : SocketChannel.open();
    } catch (UnsupportedOperationException e) {
      throw new IOException("Unix sockets are not available to this JVM", e);
    }
  }

  public void connect(SocketSettings settings) throws IOException {
    if (!isUnix()) {
      configureTcp(settings);
    }
    try {
      channel.connect(address);
    } catch (UnsupportedAddressTypeException e) {
      throw new IOException("IPv6 is not available to this JVM", e);
    }
    if (isUnix() && settings.peer() != null) {
      requirePeer(settings.peer());
    }
  }

  private boolean isUnix() {
    return address instanceof UnixDomainSocketAddress;
  }

  private void configureTcp(SocketSettings settings) throws IOException {
    channel.setOption(StandardSocketOptions.TCP_NODELAY, true);
    channel.setOption(StandardSocketOptions.SO_KEEPALIVE, settings.keepAlive());
    if (settings.keepAlive()) {
      tune(ExtendedSocketOptions.TCP_KEEPIDLE, "keepalives_idle", settings.idleSeconds());
      tune(ExtendedSocketOptions.TCP_KEEPINTERVAL, "keepalives_interval", settings.gapSeconds());
      tune(ExtendedSocketOptions.TCP_KEEPCOUNT, "keepalives_count", settings.probes());
    }
  }

  private void tune(SocketOption<Integer> option, String name, int value) throws IOException {
    try {
      if (value > 0) {
        channel.setOption(option, value);
      }
    } catch (IOException | UnsupportedOperationException e) {
      throw new IOException("this system refuses " + name + "=" + value, e);
    }
  }

  private void requirePeer(String wanted) throws IOException {
    if (!channel.supportedOptions().contains(ExtendedSocketOptions.SO_PEERCRED)) {
      throw new IOException("requirepeer cannot be checked on this system");
    }
    String actual = option(ExtendedSocketOptions.SO_PEERCRED).user().getName();
    if (!actual.equals(wanted)) {
      throw new IOException(
          "requirepeer is \"%s\", but the server runs as \"%s\"".formatted(wanted, actual));
    }
  }

  <T> T option(SocketOption<T> option) throws IOException {
    return channel.getOption(option);
  }

  @Override
  @NotInlined
  public int read(ByteBuffer heapBuffer) throws IOException {
    int limit = heapBuffer.limit();
    heapBuffer.limit(heapBuffer.position() + Math.min(heapBuffer.remaining(), MAX_CALL));
    try {
      if (blocks) {
        pacing.nap();
      }
      int count = channel.read(heapBuffer);
      if (count != 0) {
        pacing.afterRead(count, !heapBuffer.hasRemaining());
      }
      return count;
    } finally {
      heapBuffer.limit(limit);
    }
  }

  @Override
  public boolean hasInput() throws IOException {
    return Channels.newInputStream(channel).available() > 0;
  }

  @Override
  public void write(byte[] data, int offset, int length) throws IOException {
    write(source.viewOf(data, offset, length));
  }

  public void write(ByteBuffer bytes) throws IOException {
    pacing.beforeWrite();
    for (int left = bytes.remaining(); left > 0; ) {
      left -= channel.write(bytes.limit(bytes.position() + Math.min(left, MAX_CALL)));
    }
  }

  @Override
  public Readiness stopBlocking() throws IOException {
    channel.configureBlocking(false);
    blocks = false;
    return new Readiness(channel, pacing);
  }

  public boolean blocks() {
    return blocks;
  }

  @Override
  public int writeSome(byte[] data, int offset, int length) throws IOException {
    return writeSome(source.viewOf(data, offset, length));
  }

  @NotInlined
  public int writeSome(ByteBuffer bytes) throws IOException {
    pacing.beforeWrite();
    int start = bytes.position();
    int end = bytes.limit();
    for (boolean full = false; !full && bytes.position() < end; ) {
      channel.write(bytes.limit(bytes.position() + Math.min(end - bytes.position(), MAX_CALL)));
      full = bytes.hasRemaining();
    }
    return bytes.limit(end).position() - start;
  }

  @Override
  public void close() {
    try {
      channel.close();
    } catch (IOException e) {
      System.getLogger("io.pgwire").log(Level.DEBUG, "closing a socket failed", e);
    }
  }
}
