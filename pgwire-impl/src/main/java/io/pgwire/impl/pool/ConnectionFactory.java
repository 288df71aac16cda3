package io.pgwire.impl.pool;

import static io.pgwire.config.OptionTable.CONNECT_TIMEOUT;
import static io.pgwire.config.OptionTable.HOST;
import static io.pgwire.config.OptionTable.IO_THREADS;
import static io.pgwire.config.OptionTable.TARGET_SESSION_ATTRS;

import io.pgwire.PgConfig;
import io.pgwire.PgConnection;
import io.pgwire.PgException;
import io.pgwire.PgNotSentException;
import io.pgwire.config.ResolvedOptions;
import io.pgwire.impl.cache.SchemaCache;
import io.pgwire.impl.client.ConnectionHandle;
import io.pgwire.impl.connection.ClientSettings;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.connection.PhysicalConnection;
import io.pgwire.impl.engine.Claim;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.EngineListener;
import io.pgwire.impl.engine.IoThreads;
import io.pgwire.impl.engine.Pipelining;
import io.pgwire.impl.observe.ListenerRegistry;
import io.pgwire.impl.query.SessionQueries;
import io.pgwire.impl.startup.Backend;
import io.pgwire.impl.startup.Connector;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.function.Consumer;

/**
 * Opens and sets up the connections of one pool. Any number of threads may use it at once.
 *
 * @param listeners the user's listeners for notices and parameter changes
 * @param onFailover told the address of a server that is no longer the kind that the pool wants
 * @param onReadOnly told the address of a server whose read-only session has refused a write
 */
record ConnectionFactory(
    PgConfig config,
    Connector connector,
    PoolSettings poolSettings,
    ClientSettings settings,
    SchemaCache schema,
    ListenerRegistry listeners,
    Consumer<String> onFailover,
    Consumer<String> onReadOnly) {
  Backend connect() {
    return settings.connect(connector);
  }

  /** Opens a connection beside those of the pool. */
  PhysicalConnection openExtra() {
    return PhysicalConnection.open(connector, settings, schema);
  }

  /** Returns a connection that has not been started. */
  PhysicalConnection wrap(Backend backend, EngineListener owner) {
    return new PhysicalConnection(
        backend, settings, schema, Pipelining.ONE_FLIGHT_AT_A_TIME, owner);
  }

  /**
   * Returns the factory for the subscriptions' one connection. Only a primary has notifications.
   * And a platform thread hears of one sooner, as the JDK's poller need not wake it.
   */
  ConnectionFactory forListening() {
    ResolvedOptions options = ResolvedOptions.of(config);
    boolean findPrimary =
        options.get(HOST).size() > 1 && !options.get(TARGET_SESSION_ATTRS).equals("read-write");
    PgConfig own =
        findPrimary
            ? config.toBuilder().option(TARGET_SESSION_ATTRS.name(), "primary").build()
            : config;
    return new ConnectionFactory(
        own,
        findPrimary ? new Connector(own) : connector,
        poolSettings,
        options.get(IO_THREADS).equals("auto") ? settings.with(IoThreads.PLATFORM) : settings,
        schema,
        listeners,
        onFailover,
        onReadOnly);
  }

  /** Opens a connection to the server of another. */
  PhysicalConnection openBeside(Backend other) {
    PhysicalConnection connection =
        wrap(connector.connectBeside(other), PhysicalConnection.NO_LISTENER);
    connection.start();
    return connection;
  }

  FailoverDetector failoverDetector(Map<String, String> parameters) {
    String target = ResolvedOptions.of(config).get(TARGET_SESSION_ATTRS);
    return new FailoverDetector(
        connector, poolSettings.readsShareTransaction() ? "read-only" : target, parameters);
  }

  /** Runs the user's on-connect hook on a session that is new or has been reset. */
  void setUp(ConnectionAccess access) {
    Consumer<PgConnection> hook = config.onConnect().orElse(null);
    if (hook != null) {
      ConnectionAccess lent = access.lend(Claim.of("a borrowed connection"), access.deadline());
      try (PgConnection handle = ConnectionHandle.lend(lent, this::openExtra, () -> {})) {
        hook.accept(handle);
      }
    }
    if (!access.connection().isOpen()) {
      throw new PgNotSentException(
          "08006",
          "the connection ended during its set-up; an on-connect hook must not leave a transaction"
              + " or a stream open",
          null);
    }
    if (poolSettings.readsShareTransaction()) {
      requireReadOnly(access);
    }
    access.connection().markClean();
  }

  /**
   * Like {@link #setUp}, where no caller waits. With no query_timeout, a silent link would hold the
   * hook, and so a place in the pool, for good.
   */
  void setUpUnattended(ConnectionAccess access) {
    Duration patience = poolSettings.acquireTimeout();
    if (!settings.queryTimeout().isZero()
        || patience.isZero()
        || (config.onConnect().isEmpty() && !poolSettings.readsShareTransaction())) {
      setUp(access);
      return;
    }
    CountDownLatch ended = new CountDownLatch(1);
    Deadline limit = Deadline.after(patience.plus(ResolvedOptions.of(config).get(CONNECT_TIMEOUT)));
    settings
        .threads()
        .start(
            "pool-open",
            () -> {
              if (!limit.await(ended::await)) {
                access.connection().close(limit);
              }
            });
    try {
      setUp(access);
    } finally {
      ended.countDown();
    }
  }

  /** Reads may share a transaction only if the server refuses every write. */
  private static void requireReadOnly(ConnectionAccess access) {
    if (!SessionQueries.isOn(access, "default_transaction_read_only", access.deadline())) {
      throw new PgException(
          "25006",
          "pool_shared_reads needs read-only sessions, but default_transaction_read_only was turned off");
    }
  }
}
