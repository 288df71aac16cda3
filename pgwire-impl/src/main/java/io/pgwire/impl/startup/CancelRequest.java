package io.pgwire.impl.startup;

import io.pgwire.impl.protocol.BackendMessage.BackendKeyData;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Frontend;
import io.pgwire.impl.transport.SocketTransport;
import io.pgwire.impl.transport.Transport;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.ConnectException;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicBoolean;

/** One CancelRequest, on a socket of its own; see {@link Backend#cancel}. */
final class CancelRequest {
  private final Endpoint endpoint;
  private final Buffer request = new Buffer(16);

  /** Taken by whoever comes first: the thread that writes, or the caller as it gives up. */
  private final AtomicBoolean decided = new AtomicBoolean();

  CancelRequest(Endpoint endpoint, BackendKeyData key) {
    this.endpoint = endpoint;
    Frontend.cancelRequest(request, key.processId(), key.secret());
  }

  void send(TimeLimit limit) throws IOException {
    try {
      endpoint.dial(limit, this::sendAndAwaitEnd).close();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw classify(new InterruptedIOException("interrupted while sending a cancel request"));
    } catch (IOException e) {
      throw classify(e);
    }
  }

  private Transport sendAndAwaitEnd(SocketTransport socket) throws IOException {
    Transport side = endpoint.secureLikeSession(socket);
    if (decided.compareAndSet(false, true)) {
      side.write(request.array(), 0, request.size());
      if (side.read(ByteBuffer.allocate(1)) >= 0) {
        throw new IOException("the server answered a cancel request instead of acting on it");
      }
    }
    return side;
  }

  private IOException classify(IOException failure) {
    if (!decided.compareAndSet(false, true)) {
      return failure instanceof ConnectException ? new IOException(failure) : failure;
    }
    var neverSent =
        new ConnectException("no cancel request reached " + endpoint + ": " + failure.getMessage());
    neverSent.initCause(failure);
    return neverSent;
  }
}
