package io.pgwire.impl.startup;

import io.pgwire.PgConfig;
import io.pgwire.PgNotSentException;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.StringJoiner;

/** Opens sessions for one configuration. Any number of threads may use it at once. */
public final class Connector {
  private static final String TIMEOUT = "connect_timeout";

  private final Options options;
  private final String host;
  private final Duration timeout;

  public Connector(PgConfig config) {
    options = new Options(config);
    host = options.required("host");
    timeout = options.duration(TIMEOUT);
  }

  /**
   * Blocks until the first ReadyForQuery. As in libpq, each address of the host gets the whole
   * connect_timeout, a network failure moves on to the next, and a refused login ends the search.
   *
   * @throws io.pgwire.PgServerException if the server refuses the login
   * @throws PgNotSentException if no address answers (08001) or this thread is interrupted (57014)
   */
  public Backend connect() {
    try {
      return firstToAnswer(resolve());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new PgNotSentException("57014", "interrupted while connecting to " + host, e);
    }
  }

  private List<Endpoint> resolve() throws InterruptedException {
    int port = options.integer("port");
    boolean keepAlive = options.flag("keepalives");
    try {
      return Arrays.stream(TimeLimit.call(timeout, TIMEOUT, () -> InetAddress.getAllByName(host)))
          .map(ip -> new Endpoint(host, new InetSocketAddress(ip, port), keepAlive))
          .toList();
    } catch (IOException e) {
      throw new PgNotSentException("08001", "could not resolve " + host + ": " + reason(e), e);
    }
  }

  private Backend firstToAnswer(List<Endpoint> endpoints) throws InterruptedException {
    List<IOException> failures = new ArrayList<>();
    StringJoiner reasons = new StringJoiner("; nor to ", "could not connect to ", "");
    for (Endpoint endpoint : endpoints) {
      try {
        return endpoint.dial(
            timeout, TIMEOUT, transport -> new Login(options, endpoint, transport).run());
      } catch (IOException e) {
        failures.add(e);
        reasons.add(endpoint + ": " + reason(e));
      }
    }
    var failure = new PgNotSentException("08001", reasons.toString(), failures.removeFirst());
    failures.forEach(failure::addSuppressed);
    throw failure;
  }

  private static String reason(IOException e) {
    return Objects.requireNonNullElse(e.getMessage(), e.getClass().getSimpleName());
  }
}
