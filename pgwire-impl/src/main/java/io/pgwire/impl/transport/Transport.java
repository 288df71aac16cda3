package io.pgwire.impl.transport;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.security.cert.X509Certificate;
import org.jspecify.annotations.Nullable;

/**
 * A blocking byte stream to a server. One thread may read while another writes. An interrupt of
 * either closes the transport.
 */
public interface Transport extends AutoCloseable {
  /** Waits for bytes and adds them to a heap buffer. Returns their count, or -1 at the end. */
  int read(ByteBuffer heapBuffer) throws IOException;

  /** Whether bytes have arrived. With TLS, a read may block all the same. For the reader only. */
  boolean hasInput() throws IOException;

  /** Writes all the bytes. */
  void write(byte[] data, int offset, int length) throws IOException;

  /** Returns the server's own certificate, or null without TLS. */
  default @Nullable X509Certificate serverCertificate() {
    return null;
  }

  /** Never blocks and never throws. A blocked reader or writer wakes with an IOException. */
  @Override
  void close();
}
