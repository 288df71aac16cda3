package io.pgwire.impl.startup;

import io.pgwire.impl.transport.SocketTransport;
import io.pgwire.impl.transport.Transport;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;

/** One resolved address of a host. A session and its cancel requests both reach it through here. */
record Endpoint(String host, InetSocketAddress address, boolean keepAlive) {
  /** What to say on a new transport. */
  @FunctionalInterface
  interface Dialogue<T> {
    T run(Transport transport) throws IOException;
  }

  /**
   * Connects and runs a dialogue, both within one {@link TimeLimit}. The transport stays open only
   * if this returns.
   */
  <T> T dial(Duration limit, String option, Dialogue<T> dialogue)
      throws IOException, InterruptedException {
    SocketTransport transport = new SocketTransport();
    try {
      return TimeLimit.call(
          limit,
          option,
          () -> {
            transport.connect(address, keepAlive);
            return dialogue.run(transport);
          });
    } catch (Throwable e) {
      transport.close();
      throw e;
    }
  }

  int port() {
    return address.getPort();
  }

  boolean isUnixSocket() {
    return host.startsWith("/");
  }

  @Override
  public String toString() {
    String ip = address.getAddress().getHostAddress();
    return host.contains(":")
        ? "[" + host + "]:" + address.getPort()
        : host + ":" + address.getPort() + (host.equals(ip) ? "" : " (" + ip + ")");
  }
}
