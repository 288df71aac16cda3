package io.pgwire.changes;

import static io.pgwire.SqlState.INSUFFICIENT_PRIVILEGE;
import static io.pgwire.spi.SqlStates.INVALID_AUTHORIZATION_SPECIFICATION;
import static io.pgwire.spi.SqlStates.TOO_MANY_CONNECTIONS;

import io.pgwire.PgConfig;
import io.pgwire.PgServerException;
import io.pgwire.changes.StreamSpec.Flag;
import io.pgwire.config.OptionTable;
import io.pgwire.config.ResolvedOptions;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.IoThreads;
import io.pgwire.impl.protocol.Hints;
import io.pgwire.impl.startup.Connector;
import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import java.util.function.Function;

/**
 * Opens a stream's connections: one for replication, and short ordinary ones for questions that the
 * first cannot ask while it streams.
 */
final class Server {
  private final Connector ordinary;
  private final Connector replication;
  private final IoThreads threads;
  private final Duration timeout;

  Server(StreamSpec spec) {
    PgConfig given = spec.config();
    ResolvedOptions options = ResolvedOptions.of(given);
    // Among several hosts, a standby would seem to have lost the slot.
    boolean findPrimary =
        options.get(OptionTable.HOST).size() > 1
            && (spec.has(Flag.FAILOVER)
                || options.get(OptionTable.TARGET_SESSION_ATTRS).equals("any"));

    PgConfig config =
        findPrimary ? given.toBuilder().option("target_session_attrs", "primary").build() : given;
    ordinary = new Connector(config);
    replication = Connector.forReplication(config);
    threads = IoThreads.of(options.get(OptionTable.IO_THREADS), Runtime.version().feature());
    timeout = options.get(OptionTable.CONNECT_TIMEOUT);
  }

  IoThreads threads() {
    return threads;
  }

  ServerConnection connectForReplication() {
    try {
      return new ServerConnection(replication.connect());
    } catch (PgServerException refusal) {
      switch (refusal.sqlState()) {
        case TOO_MANY_CONNECTIONS ->
            ask(ServerChecks::requireLogicalDecoding); // wal_level=minimal allows no sender at all
        case INVALID_AUTHORIZATION_SPECIFICATION -> {
          // Before PostgreSQL 10, the usual pg_hba.conf has no entry for this connection.
          if (refusal.serverMessage().routine().orElse("").equals("ClientAuthentication")) {
            ask(ServerChecks::requireLogicalDecoding);
          }
        }
        case INSUFFICIENT_PRIVILEGE ->
            throw new PgServerException(
                Hints.add(
                    refusal.serverMessage(),
                    "The role needs CONNECT on the database, and ALTER ROLE ... REPLICATION."),
                null,
                -1);
        default -> {}
      }
      throw refusal;
    }
  }

  /** Asks whichever server suits the configuration. */
  <T> T ask(Function<ServerConnection, T> question) {
    return ask(new ServerConnection(ordinary.connect()), question);
  }

  /** Asks the server of another connection. */
  <T> T askBeside(ServerConnection other, Function<ServerConnection, T> question) {
    return ask(connectBeside(other), question);
  }

  ServerConnection connectBeside(ServerConnection other) {
    return new ServerConnection(ordinary.connectBeside(other.backend()));
  }

  private <T> T ask(ServerConnection connection, Function<ServerConnection, T> question) {
    try (connection) {
      return promptly(connection, question);
    }
  }

  /** Aborts the connection if some quick work takes longer than connect_timeout. */
  <T> T promptly(ServerConnection connection, Function<ServerConnection, T> work) {
    Deadline deadline = Deadline.after(timeout);
    CountDownLatch done = new CountDownLatch(1);
    threads.start(
        "changes-timer",
        () -> {
          if (!deadline.await(done::await)) {
            connection.abort("no answer came within connect_timeout");
          }
        });
    try {
      return work.apply(connection);
    } finally {
      done.countDown();
    }
  }
}
