package io.pgwire.impl.startup;

import io.pgwire.impl.protocol.Framer;
import io.pgwire.impl.transport.Readiness;
import io.pgwire.impl.transport.SocketSettings;
import io.pgwire.impl.transport.Transport;
import java.io.IOException;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.util.List;
import java.util.Map;

/** Makes sessions for tests that never start an engine. */
public final class Backends {
  private Backends() {}

  /** Returns a session with no socket. Any I/O on it fails. */
  public static Backend withoutSocket() {
    Transport none =
        new Transport() {
          @Override
          public int read(ByteBuffer heapBuffer) throws IOException {
            throw new ClosedChannelException();
          }

          @Override
          public boolean hasInput() {
            return false;
          }

          @Override
          public void write(byte[] data, int offset, int length) throws IOException {
            throw new ClosedChannelException();
          }

          @Override
          public Readiness stopBlocking() throws IOException {
            throw new ClosedChannelException();
          }

          @Override
          public int writeSome(byte[] data, int offset, int length) throws IOException {
            throw new ClosedChannelException();
          }

          @Override
          public void close() {}
        };
    Endpoint nowhere =
        new Endpoint(
            "none",
            1,
            UnixDomainSocketAddress.of("none"),
            new SocketSettings(false, 0, 0, 0, null),
            null);
    return new Backend(nowhere, none, new Framer(1024), Map.of(), List.of(), null);
  }
}
