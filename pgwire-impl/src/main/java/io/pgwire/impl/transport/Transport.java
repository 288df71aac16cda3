package io.pgwire.impl.transport;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.security.cert.X509Certificate;
import org.jspecify.annotations.Nullable;

/**
 * A byte stream to a server. At first it blocks: one thread may read while another writes, and an
 * interrupt of either closes it. After {@link #stopBlocking}, one thread at a time uses it, and an
 * interrupt does it no harm.
 */
public interface Transport extends AutoCloseable {
  /**
   * Adds bytes to a heap buffer, and returns their count, or -1 at the end. It waits for some only
   * if it blocks. Unless it has filled the buffer, further bytes make the socket ready.
   */
  int read(ByteBuffer heapBuffer) throws IOException;

  /** Whether bytes have arrived. With TLS, a read may block all the same. For the reader only. */
  boolean hasInput() throws IOException;

  /** Writes all the bytes. */
  void write(byte[] data, int offset, int length) throws IOException;

  /** Ends all blocking, and returns the way to wait instead. */
  Readiness stopBlocking() throws IOException;

  /** Writes as many bytes as it can without waiting, and returns their count. */
  int writeSome(byte[] data, int offset, int length) throws IOException;

  /** Whether bytes that it has taken still wait for the socket. A write of none sends them on. */
  default boolean hasUnsent() {
    return false;
  }

  /** Returns the server's own certificate, or null without TLS. */
  default @Nullable X509Certificate serverCertificate() {
    return null;
  }

  /** Never blocks and never throws. A blocked reader or writer wakes with an IOException. */
  @Override
  void close();
}
