package io.pgwire.impl.engine;

import io.pgwire.ParameterChange;
import io.pgwire.PgException;
import io.pgwire.ServerVersion;
import io.pgwire.impl.protocol.ProtocolException;
import java.util.Collections;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/** What the server has reported with ParameterStatus. Only the reader changes it. */
public final class SessionParameters {
  /** PostgreSQL reports about 15; extensions add a few. */
  private static final int MAX_COUNT = 1000;

  private final ServerVersion version;
  private volatile Map<String, String> snapshot;
  private volatile String searchPath;
  private volatile String searchPathBetweenTransactions;

  SessionParameters(Map<String, String> initial) {
    snapshot = Collections.unmodifiableMap(copy(initial));
    searchPath = initial.getOrDefault("search_path", "");
    searchPathBetweenTransactions = searchPath;
    version = parseVersion(initial.getOrDefault("server_version", ""));
  }

  public Map<String, String> snapshot() {
    return snapshot;
  }

  public ServerVersion version() {
    return version;
  }

  /** Whether a backslash in a plain string literal is an ordinary character. */
  public boolean standardStrings() {
    return !"off".equals(snapshot.get("standard_conforming_strings"));
  }

  /** Returns the empty string before version 18, which first reports it. */
  public String searchPath() {
    return searchPath;
  }

  public String searchPathBetweenTransactions() {
    return searchPathBetweenTransactions;
  }

  /** Called outside a transaction. Returns whether search_path has changed since the last call. */
  boolean settleSearchPath() {
    boolean changed = !searchPath.equals(searchPathBetweenTransactions);
    if (changed) {
      searchPathBetweenTransactions = searchPath;
    }
    return changed;
  }

  Optional<ParameterChange> update(String name, String value) {
    Map<String, String> changed = copy(snapshot);
    String previous = changed.put(name, value);
    if (value.equals(previous)) {
      return Optional.empty();
    }
    if (name.equals("client_encoding") && !value.equals("UTF8") && !value.equals("UNICODE")) {
      throw new PgException(
          "22021",
          "the connection was closed because client_encoding was changed to "
              + value
              + "; pgwire needs UTF8, and the server converts from the database's encoding");
    }
    if (changed.size() > MAX_COUNT) {
      throw new ProtocolException("the server reported over " + MAX_COUNT + " parameters");
    }
    snapshot = Collections.unmodifiableMap(changed);
    searchPath = changed.getOrDefault("search_path", "");
    return Optional.of(new ParameterChange(name, previous, value));
  }

  /** Reads forms such as "9.6.24", "19beta1" and "15.4 (Debian 15.4-1)". */
  public static ServerVersion parseVersion(String text) {
    int[] parts = new int[2];
    int part = 0;
    for (int i = 0; i < text.length() && part < parts.length; i++) {
      char c = text.charAt(i);
      if (c == '.') {
        part++;
      } else if (c >= '0' && c <= '9' && parts[part] < 100_000) {
        parts[part] = parts[part] * 10 + (c - '0');
      } else {
        break;
      }
    }
    return new ServerVersion(parts[0], parts[1]);
  }

  private static Map<String, String> copy(Map<String, String> parameters) {
    Map<String, String> copy = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    copy.putAll(parameters);
    return copy;
  }
}
