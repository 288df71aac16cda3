package io.pgwire.impl.transport;

import java.io.IOException;
import java.lang.System.Logger.Level;
import java.net.InetSocketAddress;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.nio.channels.UnsupportedAddressTypeException;

/**
 * Plain TCP. It exists before it connects, so that {@link #close} can end the wait for that too.
 */
public final class SocketTransport implements Transport {
  /** The JDK copies each call through a direct buffer of the same size, and keeps that buffer. */
  private static final int MAX_CALL = 128 * 1024;

  private final SocketChannel channel;

  public SocketTransport() throws IOException {
    channel = SocketChannel.open();
  }

  public void connect(InetSocketAddress address, boolean keepAlive) throws IOException {
    channel.setOption(StandardSocketOptions.TCP_NODELAY, true);
    channel.setOption(StandardSocketOptions.SO_KEEPALIVE, keepAlive);
    try {
      channel.connect(address);
    } catch (UnsupportedAddressTypeException e) {
      throw new IOException("IPv6 is not available to this JVM", e);
    }
  }

  @Override
  public int read(ByteBuffer heapBuffer) throws IOException {
    int limit = heapBuffer.limit();
    heapBuffer.limit(heapBuffer.position() + Math.min(heapBuffer.remaining(), MAX_CALL));
    try {
      return channel.read(heapBuffer);
    } finally {
      heapBuffer.limit(limit);
    }
  }

  @Override
  public void write(byte[] data, int offset, int length) throws IOException {
    ByteBuffer bytes = ByteBuffer.wrap(data, offset, length);
    for (int left = length; left > 0; ) {
      left -= channel.write(bytes.limit(bytes.position() + Math.min(left, MAX_CALL)));
    }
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
