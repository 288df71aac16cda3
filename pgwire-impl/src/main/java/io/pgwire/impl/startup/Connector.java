package io.pgwire.impl.startup;

import static io.pgwire.config.OptionTable.CONNECT_TIMEOUT;
import static io.pgwire.config.OptionTable.HOST;
import static io.pgwire.config.OptionTable.LOAD_BALANCE_HOSTS;
import static io.pgwire.config.OptionTable.TARGET_SESSION_ATTRS;
import static io.pgwire.spi.SqlStates.CANNOT_CONNECT_NOW;
import static io.pgwire.spi.SqlStates.TOO_MANY_CONNECTIONS;

import io.pgwire.PgConfig;
import io.pgwire.PgException;
import io.pgwire.PgNotSentException;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/** Opens sessions for one configuration. Any number of threads may use it at once. */
public final class Connector {

  private final LoginOptions options;
  private final List<Host> hosts;
  private final TlsPolicy tls;
  private final TargetSessionAttrs target;
  private final boolean shuffle;
  private final Duration timeout;

  public Connector(PgConfig config) {
    this(new LoginOptions(config));
  }

  private Connector(LoginOptions options) {
    this.options = options;
    hosts = Host.listOf(options);
    tls = TlsPolicy.of(options);
    target = TargetSessionAttrs.of(options.get(TARGET_SESSION_ATTRS));
    shuffle = options.get(LOAD_BALANCE_HOSTS).equals("random");
    timeout = options.get(CONNECT_TIMEOUT);
  }

  /** Returns a connector whose sessions take the commands of logical replication. */
  public static Connector forReplication(PgConfig config) {
    return new Connector(new LoginOptions(config, true));
  }

  /**
   * Blocks until the first ReadyForQuery of a session that suits target_session_attrs. As in libpq,
   * each address gets the whole connect_timeout, a server that is out of reach, not ready, full or
   * of the wrong kind gives way to the next, and a refused login ends the search.
   *
   * @throws io.pgwire.PgServerException if the server refuses the login
   * @throws PgNotSentException if no address will do (08001) or this thread is interrupted (57014)
   */
  public Backend connect() {
    try {
      return new Search().run();
    } catch (InterruptedException e) {
      throw interrupted(e);
    }
  }

  /** Like {@link #connect}, but tries only the address that another session has. */
  public Backend connectBeside(Backend other) {
    try {
      return new ConnectAttempt(options, tls, other.endpoint().securedBy(null), startClock()).run();
    } catch (IOException e) {
      throw new PgNotSentException(
          "08001", "could not connect to " + other.address() + ": " + e.getMessage(), e);
    } catch (InterruptedException e) {
      throw interrupted(e);
    }
  }

  private PgNotSentException interrupted(InterruptedException cause) {
    Thread.currentThread().interrupt();
    return new PgNotSentException(
        "57014", "interrupted while connecting to " + String.join(",", options.get(HOST)), cause);
  }

  /**
   * Returns whether a live session with these reported parameters still suits target_session_attrs.
   * Servers before PostgreSQL 14 do not report whether they are a standby, and always pass.
   */
  public boolean accepts(Map<String, String> parameters) {
    return target.accepts(parameters);
  }

  private TimeLimit startClock() {
    return new TimeLimit(timeout, "connect_timeout");
  }

  private <T> List<T> inOrder(List<T> items) {
    List<T> ordered = new ArrayList<>(items);
    if (shuffle) {
      Collections.shuffle(ordered);
    }
    return ordered;
  }

  /** One walk through the hosts, which remembers why each failed. */
  private final class Search {
    private final StringJoiner reasons = new StringJoiner("; nor to ", "could not connect to ", "");
    private final List<Exception> failures = new ArrayList<>();
    private final List<Endpoint> unsuitable = new ArrayList<>();

    /** The refusal of a server that had no free connection, which says more than a dead host. */
    private @Nullable PgException full;

    Backend run() throws InterruptedException {
      for (Host host : inOrder(hosts)) {
        for (Endpoint endpoint : inOrder(resolve(host))) {
          Backend backend = tryAt(endpoint, target);
          if (backend != null) {
            return backend;
          }
        }
      }
      if (target.isPreference()) { // without waiting for the dead hosts once more
        for (Endpoint endpoint : List.copyOf(unsuitable)) {
          Backend backend = tryAt(endpoint, TargetSessionAttrs.ANY);
          if (backend != null) {
            return backend;
          }
        }
      }
      if (full != null) {
        failures.remove(full);
        throw withEarlierFailures(full);
      }
      Exception cause = failures.isEmpty() ? null : failures.removeFirst();
      throw withEarlierFailures(new PgNotSentException("08001", reasons.toString(), cause));
    }

    private List<Endpoint> resolve(Host host) throws InterruptedException {
      try {
        return host.resolve(startClock());
      } catch (IOException e) {
        note(host + ": could not resolve the name", e);
        return List.of();
      }
    }

    private @Nullable Backend tryAt(Endpoint endpoint, TargetSessionAttrs wanted)
        throws InterruptedException {
      TimeLimit limit = startClock();
      try {
        Backend backend = new ConnectAttempt(options, tls, endpoint, limit).run();
        String objection =
            wanted == TargetSessionAttrs.ANY ? null : examine(backend, wanted, limit);
        if (objection == null) {
          return backend;
        }
        unsuitable.add(endpoint);
        reasons.add(endpoint + ": " + objection + " (target_session_attrs)");
      } catch (IOException e) {
        note(endpoint.toString(), e);
      } catch (PgException e) {
        if (!e.sqlState().equals(CANNOT_CONNECT_NOW)
            && !e.sqlState().equals(TOO_MANY_CONNECTIONS)) {
          throw withEarlierFailures(e);
        }
        full = e.sqlState().equals(TOO_MANY_CONNECTIONS) ? e : full;
        note(endpoint.toString(), e);
      }
      return null;
    }

    /** Returns null, or else closes the session and says what is wrong with it. */
    private @Nullable String examine(Backend backend, TargetSessionAttrs wanted, TimeLimit limit)
        throws IOException, InterruptedException {
      try {
        String objection = limit.<@Nullable String>call(() -> wanted.objection(backend));
        if (objection != null) {
          backend.terminate();
        }
        return objection;
      } catch (Throwable e) {
        backend.transport().close();
        throw e;
      }
    }

    private void note(String where, Exception failure) {
      failures.add(failure);
      String reason = failure.getMessage();
      reasons.add(
          where + ": " + Objects.requireNonNullElse(reason, failure.getClass().getSimpleName()));
    }

    private PgException withEarlierFailures(PgException last) {
      failures.forEach(last::addSuppressed);
      return last;
    }
  }
}
