package io.pgwire.impl.startup;

import static io.pgwire.config.OptionTable.HOST;
import static io.pgwire.config.OptionTable.HOSTADDR;
import static io.pgwire.config.OptionTable.KEEPALIVES;
import static io.pgwire.config.OptionTable.KEEPALIVES_COUNT;
import static io.pgwire.config.OptionTable.KEEPALIVES_IDLE;
import static io.pgwire.config.OptionTable.KEEPALIVES_INTERVAL;
import static io.pgwire.config.OptionTable.PORT;
import static io.pgwire.config.OptionTable.REQUIREPEER;

import io.pgwire.config.Option;
import io.pgwire.impl.transport.IpLiteral;
import io.pgwire.impl.transport.SocketSettings;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.UnixDomainSocketAddress;
import java.net.UnknownHostException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/**
 * One server of those listed in the options host, hostaddr and port.
 *
 * @param address the hostaddr, or empty
 */
record Host(String name, String address, int port, SocketSettings settings) {
  static List<Host> listOf(LoginOptions options) {
    List<String> names = options.get(HOST);
    List<String> addresses = Objects.requireNonNullElse(options.find(HOSTADDR), List.of());
    List<Integer> ports = options.get(PORT);
    SocketSettings settings =
        new SocketSettings(
            options.get(KEEPALIVES),
            numberOrZero(options, KEEPALIVES_IDLE),
            numberOrZero(options, KEEPALIVES_INTERVAL),
            numberOrZero(options, KEEPALIVES_COUNT),
            options.find(REQUIREPEER));
    List<Host> hosts = new ArrayList<>();
    for (int i = 0; i < names.size(); i++) {
      int port = ports.get(ports.size() == 1 ? 0 : i);
      hosts.add(
          new Host(names.get(i), i < addresses.size() ? addresses.get(i) : "", port, settings));
    }
    return List.copyOf(hosts);
  }

  private static int numberOrZero(LoginOptions options, Option<Integer> option) {
    return Objects.requireNonNullElse(options.find(option), 0);
  }

  /** Looks the host up anew, since a failover often moves a name. */
  List<Endpoint> resolve(TimeLimit limit) throws IOException, InterruptedException {
    if (address.isEmpty() && isDirectory()) {
      return List.of(at(UnixDomainSocketAddress.of(Path.of(name, ".s.PGSQL." + port))));
    }
    InetAddress literal = IpLiteral.parse(address.isEmpty() ? name : address);
    if (literal != null) {
      return List.of(at(new InetSocketAddress(literal, port)));
    }
    if (!address.isEmpty()) {
      throw new UnknownHostException("hostaddr " + address + " is not a numeric address");
    }
    List<Endpoint> endpoints = new ArrayList<>();
    for (InetAddress ip : limit.call(() -> InetAddress.getAllByName(name))) {
      endpoints.add(at(new InetSocketAddress(ip, port)));
    }
    return endpoints;
  }

  private boolean isDirectory() {
    return name.startsWith("/") || name.startsWith(":\\", 1);
  }

  private Endpoint at(SocketAddress socketAddress) {
    return new Endpoint(name, port, socketAddress, settings, null);
  }

  @Override
  public String toString() {
    return name + ":" + port;
  }
}
