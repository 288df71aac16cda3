package io.pgwire.impl.startup;

import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Frontend;
import io.pgwire.impl.tls.Tls;
import io.pgwire.impl.transport.SocketSettings;
import io.pgwire.impl.transport.SocketTransport;
import io.pgwire.impl.transport.Transport;
import java.io.EOFException;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * One resolved address of a host. A session and its cancel requests both reach it through here.
 *
 * @param host as the user wrote it: a name, an address or a socket directory
 * @param tls what the session was secured with, if it was
 */
record Endpoint(
    String host, int port, SocketAddress address, SocketSettings settings, @Nullable Tls tls) {
  /** What to say on a new socket. */
  @FunctionalInterface
  interface Dialogue<T> {
    T run(SocketTransport socket) throws IOException;
  }

  boolean isUnixSocket() {
    return address instanceof UnixDomainSocketAddress;
  }

  Endpoint securedBy(@Nullable Tls tls) {
    return new Endpoint(host, port, address, settings, tls);
  }

  /** Connects and runs a dialogue within the limit. The socket stays open only if this returns. */
  <T> T dial(TimeLimit limit, Dialogue<T> dialogue) throws IOException, InterruptedException {
    SocketTransport socket = new SocketTransport(address);
    try {
      return limit.call(
          () -> {
            socket.connect(settings);
            return dialogue.run(socket);
          });
    } catch (Throwable e) {
      socket.close();
      throw e;
    }
  }

  /** Gives a further socket the same protection as the session's. */
  Transport secureLikeSession(SocketTransport socket) throws IOException {
    if (tls == null) {
      return socket;
    }
    if (!tls.isDirect() && !requestTls(socket)) {
      throw new IOException("the server no longer accepts TLS");
    }
    return tls.secure(socket);
  }

  /**
   * Sends SSLRequest and returns whether the server agrees. It reads one byte only, so whatever
   * follows has to pass for TLS. The text of an error is not shown, as anybody could have sent it.
   */
  static boolean requestTls(SocketTransport socket) throws IOException {
    Buffer request = new Buffer(8);
    Frontend.sslRequest(request);
    socket.write(request.array(), 0, request.size());
    ByteBuffer answer = ByteBuffer.allocate(1);
    if (socket.read(answer) < 0) {
      throw new EOFException("the server closed the connection when asked for TLS");
    }
    return switch (answer.get(0)) {
      case 'S' -> true;
      case 'N' -> false;
      case 'E' -> throw new IOException("the server sent an error when asked for TLS; see its log");
      default ->
          throw new IOException(
              "got 0x%02x in answer to SSLRequest; is this a PostgreSQL server?"
                  .formatted(answer.get(0)));
    };
  }

  @Override
  public String toString() {
    if (!(address instanceof InetSocketAddress inet)) {
      return address.toString();
    }
    String ip = inet.getAddress().getHostAddress();
    return host.contains(":")
        ? "[" + host + "]:" + port
        : host + ":" + port + (host.equals(ip) ? "" : " (" + ip + ")");
  }
}
