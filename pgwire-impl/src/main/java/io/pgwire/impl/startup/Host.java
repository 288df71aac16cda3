package io.pgwire.impl.startup;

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
 * One entry of the options host, hostaddr and port.
 *
 * @param address the hostaddr, or empty
 */
record Host(String name, String address, int port, SocketSettings settings) {
  static List<Host> listOf(Options options) {
    String[] names = options.required("host").split(",", -1);
    String[] addresses = Objects.requireNonNullElse(options.text("hostaddr"), "").split(",", -1);
    String[] ports = options.required("port").split(",", -1);
    SocketSettings settings =
        new SocketSettings(
            options.flag("keepalives"),
            numberOrZero(options, "keepalives_idle"),
            numberOrZero(options, "keepalives_interval"),
            numberOrZero(options, "keepalives_count"),
            options.text("requirepeer"));
    List<Host> hosts = new ArrayList<>();
    for (int i = 0; i < names.length; i++) {
      int port = Integer.parseInt(ports[ports.length == 1 ? 0 : i]);
      hosts.add(new Host(names[i], i < addresses.length ? addresses[i] : "", port, settings));
    }
    return List.copyOf(hosts);
  }

  private static int numberOrZero(Options options, String name) {
    return options.text(name) == null ? 0 : options.integer(name);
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
