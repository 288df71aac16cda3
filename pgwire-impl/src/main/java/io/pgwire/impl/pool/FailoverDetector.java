package io.pgwire.impl.pool;

import io.pgwire.ServerMessage;
import io.pgwire.impl.startup.Connector;
import java.util.Map;
import java.util.concurrent.TimeUnit;

/** Tells when a connection's server is no longer the primary or standby that it was chosen as. */
final class FailoverDetector {
  /** Keeps a pool whose only server is read-only from reconnecting for every refused write. */
  private static final long MIN_AGE = TimeUnit.SECONDS.toNanos(1);

  /** The same for a session known to have been read-only all along, which may well be meant. */
  private static final long MIN_AGE_IF_READ_ONLY = TimeUnit.SECONDS.toNanos(30);

  private final Connector connector;
  private final String target;
  private final boolean wasWritable;
  private final long since = System.nanoTime();

  FailoverDetector(Connector connector, String target, Map<String, String> parameters) {
    this.connector = connector;
    this.target = target;
    this.wasWritable = !isReadOnly(parameters);
  }

  boolean hasFailedOver(Map<String, String> parameters) {
    return !connector.accepts(parameters)
        || (wantsWrites() && wasWritable && isReadOnly(parameters));
  }

  /**
   * A refused write is the only sign on servers before 14, and on a connection that reached the old
   * primary after a failover, through a name that had not moved yet.
   */
  boolean suggestsFailover(ServerMessage error, Map<String, String> parameters) {
    return error.sqlState().equals("25006")
        && wantsWrites()
        && (isReadOnly(parameters) || !parameters.containsKey("in_hot_standby"))
        && (target.equals("read-write")
            || System.nanoTime() - since > (wasWritable ? MIN_AGE : MIN_AGE_IF_READ_ONLY));
  }

  private boolean wantsWrites() {
    return target.equals("any") || target.equals("read-write") || target.endsWith("primary");
  }

  private static boolean isReadOnly(Map<String, String> parameters) {
    return "on".equals(parameters.get("default_transaction_read_only"))
        || "on".equals(parameters.get("in_hot_standby"));
  }
}
