package io.pgwire.impl.transport;

import io.pgwire.impl.protocol.Bytes;
import io.pgwire.impl.protocol.MessageNames;
import java.io.IOException;
import java.lang.System.Logger;
import java.lang.System.Logger.Level;
import java.nio.ByteBuffer;
import java.security.cert.X509Certificate;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** Logs the name and size of each message. It reads only headers, so it cannot show contents. */
public final class WireTrace implements Transport {
  private static final AtomicLong CONNECTIONS = new AtomicLong();

  private final Transport transport;
  private final Logger log;
  private final long id = CONNECTIONS.incrementAndGet();
  private final Direction sent = new Direction(true);
  private final Direction received = new Direction(false);

  private WireTrace(Transport transport, Logger log) {
    this.transport = transport;
    this.log = log;
  }

  /** Wraps a transport whose next message is the StartupMessage, if tracing is on now. */
  public static Transport around(Transport transport) {
    Logger log = System.getLogger("io.pgwire.wire");
    return log.isLoggable(Level.TRACE) ? new WireTrace(transport, log) : transport;
  }

  @Override
  public int read(ByteBuffer heapBuffer) throws IOException {
    int start = heapBuffer.arrayOffset() + heapBuffer.position();
    int count = transport.read(heapBuffer);
    received.pass(heapBuffer.array(), start, count);
    return count;
  }

  @Override
  public boolean hasInput() throws IOException {
    return transport.hasInput();
  }

  @Override
  public void write(byte[] data, int offset, int length) throws IOException {
    sent.pass(data, offset, length);
    transport.write(data, offset, length);
  }

  @Override
  public Readiness stopBlocking() throws IOException {
    return transport.stopBlocking();
  }

  @Override
  public int writeSome(byte[] data, int offset, int length) throws IOException {
    int count = transport.writeSome(data, offset, length);
    sent.pass(data, offset, count);
    return count;
  }

  @Override
  public boolean hasUnsent() {
    return transport.hasUnsent();
  }

  @Override
  public @Nullable X509Certificate serverCertificate() {
    return transport.serverCertificate();
  }

  @Override
  public void close() {
    transport.close();
  }

  private final class Direction {
    private final boolean frontend;
    private final byte[] header = new byte[5];
    private int filled;
    private long bodyLeft;

    Direction(boolean frontend) {
      this.frontend = frontend;
      this.filled = frontend ? 1 : 0; // the StartupMessage has no type byte
    }

    void pass(byte[] bytes, int offset, int length) {
      for (int at = offset; at < offset + length; ) {
        if (bodyLeft > 0) {
          int skipped = (int) Math.min(bodyLeft, offset + length - at);
          bodyLeft -= skipped;
          at += skipped;
        } else {
          header[filled++] = bytes[at++];
          if (filled == header.length) {
            logHeader();
          }
        }
      }
    }

    private void logHeader() {
      int size = Bytes.int32(header, 1);
      bodyLeft = size - 4L;
      filled = 0;
      String name =
          !frontend
              ? "< " + MessageNames.ofBackend(header[0])
              : "> " + (header[0] == 0 ? "StartupMessage" : MessageNames.ofFrontend(header[0]));
      boolean secret = frontend && header[0] == 'p'; // its size could give a password's length
      log.log(Level.TRACE, "#" + id + " " + name + (secret ? "" : " " + size));
    }
  }
}
