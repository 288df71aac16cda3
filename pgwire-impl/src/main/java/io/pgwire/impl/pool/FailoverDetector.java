package io.pgwire.impl.pool;

import static io.pgwire.SqlState.READ_ONLY_SQL_TRANSACTION;
import static io.pgwire.spi.SqlStates.FEATURE_NOT_SUPPORTED;

import io.pgwire.ServerMessage;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.query.SessionQueries;
import io.pgwire.impl.startup.Connector;
import java.util.Map;

/** Tells when a connection's server is no longer the primary or standby that it was chosen as. */
final class FailoverDetector {
  private final Connector connector;
  private final String target;
  private final boolean wasWritable;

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
   * A refused write is the only sign on servers before 14, and on a connection that reached a
   * standby or the old primary, through a name that had not moved yet.
   */
  boolean isRefusedWrite(ServerMessage error) {
    // A standby refuses BEGIN READ WRITE and SERIALIZABLE as it would a setting.
    boolean refusedBegin =
        error.sqlState().equals(FEATURE_NOT_SUPPORTED)
            && error.routine().orElse("").endsWith("_check_hook");
    return (error.sqlState().equals(READ_ONLY_SQL_TRANSACTION) || refusedBegin) && wantsWrites();
  }

  /** Whether every new connection is checked to be writable. */
  boolean requiresWrites() {
    return target.equals("read-write");
  }

  /** Whether a session outside a transaction refuses writes. Servers before 14 must be asked. */
  static boolean isReadOnly(ConnectionAccess access, Deadline deadline) {
    Map<String, String> parameters = access.connection().parameters().snapshot();
    return parameters.containsKey("in_hot_standby")
        ? isReadOnly(parameters)
        : SessionQueries.isOn(access, "transaction_read_only", deadline);
  }

  private boolean wantsWrites() {
    return target.equals("any") || target.equals("read-write") || target.endsWith("primary");
  }

  private static boolean isReadOnly(Map<String, String> parameters) {
    return "on".equals(parameters.get("default_transaction_read_only"))
        || "on".equals(parameters.get("in_hot_standby"));
  }
}
