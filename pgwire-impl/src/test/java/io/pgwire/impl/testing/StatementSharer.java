package io.pgwire.impl.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.pgwire.fixtures.PgServer;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;

/**
 * Stands in for PgBouncer 1.21 and later, for one client. Like those, it names each prepared
 * statement by its text and types, parses it on the server only once, and never closes it.
 */
public final class StatementSharer implements AutoCloseable {
  private final ServerSocket listener = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
  private final Map<String, String> byText = new HashMap<>();
  private final Map<String, String> byClientName = new HashMap<>();

  public StatementSharer(PgServer server) throws IOException {
    Thread.startVirtualThread(() -> serve(server));
  }

  public String url() {
    return "postgresql://postgres@"
        + listener.getInetAddress().getHostAddress()
        + ":"
        + listener.getLocalPort()
        + "/postgres";
  }

  private void serve(PgServer server) {
    try (Socket client = listener.accept();
        Socket backend = new Socket(server.host(), server.port())) {
      client.setTcpNoDelay(true);
      backend.setTcpNoDelay(true);
      Thread.startVirtualThread(() -> relay(backend, client));
      DataInputStream in = new DataInputStream(client.getInputStream());
      int length = in.readInt();
      backend
          .getOutputStream()
          .write(ByteBuffer.allocate(length).putInt(length).put(in.readNBytes(length - 4)).array());
      for (int type; (type = in.read()) >= 0; ) {
        byte[] body =
            rewrite(type, new String(in.readNBytes(in.readInt() - 4), ISO_8859_1))
                .getBytes(ISO_8859_1);
        backend
            .getOutputStream()
            .write(
                ByteBuffer.allocate(5 + body.length)
                    .put((byte) type)
                    .putInt(4 + body.length)
                    .put(body)
                    .array());
      }
    } catch (IOException ended) {
      // The client sees its socket close.
    }
  }

  private static void relay(Socket from, Socket to) {
    try {
      from.getInputStream().transferTo(to.getOutputStream());
    } catch (IOException ended) {
      // The other direction ends too.
    }
  }

  private String rewrite(int type, String body) {
    int start = type == 'B' ? body.indexOf(0) + 1 : type == 'D' ? 1 : 0;
    if ("PBD".indexOf(type) < 0
        || body.charAt(start) == 0
        || (type == 'D' && body.charAt(0) != 'S')) {
      return body;
    }
    String name = body.substring(start, body.indexOf(0, start));
    String rest = body.substring(start + name.length());
    if (type == 'P') {
      boolean known = byText.containsKey(rest);
      byText.putIfAbsent(rest, "shared_" + byText.size());
      byClientName.put(name, byText.get(rest));
      if (known) {
        return "\0\0\0\0"; // an empty unnamed statement, for its ParseComplete
      }
    }
    return body.substring(0, start) + byClientName.get(name) + rest;
  }

  @Override
  public void close() throws IOException {
    listener.close();
  }
}
