package io.pgwire.impl.connection;

import static io.pgwire.config.OptionTable.CANCEL_TIMEOUT;
import static io.pgwire.config.OptionTable.CLOSE_TIMEOUT;
import static io.pgwire.config.OptionTable.IO_THREADS;
import static io.pgwire.config.OptionTable.PGBOUNCER;
import static io.pgwire.config.OptionTable.QUERY_TIMEOUT;
import static io.pgwire.config.OptionTable.STATEMENT_CACHE_SIZE;
import static io.pgwire.config.OptionTable.SUBSCRIPTION_QUEUE_SIZE;

import io.pgwire.PgConfig;
import io.pgwire.PgObserver;
import io.pgwire.config.ResolvedOptions;
import io.pgwire.impl.engine.Clock;
import io.pgwire.impl.engine.IoThreads;
import io.pgwire.impl.engine.ServerHabits;
import io.pgwire.impl.observe.Observers;
import io.pgwire.impl.startup.Backend;
import io.pgwire.impl.startup.Connector;
import java.time.Duration;

/** The configuration that applies after the login, and what the connections of one client share. */
public record ClientSettings(
    int statementCacheSize,
    int subscriptionQueueSize,
    Duration queryTimeout,
    Duration cancelTimeout,
    Duration closeTimeout,
    boolean pgbouncer,
    IoThreads threads,
    Observers observers,
    Clock clock,
    ServerHabits habits) {

  public static ClientSettings of(PgConfig config) {
    ResolvedOptions options = ResolvedOptions.of(config);
    IoThreads threads = IoThreads.of(options.get(IO_THREADS), Runtime.version().feature());
    return new ClientSettings(
        options.get(STATEMENT_CACHE_SIZE),
        options.get(SUBSCRIPTION_QUEUE_SIZE),
        options.get(QUERY_TIMEOUT),
        options.get(CANCEL_TIMEOUT),
        options.get(CLOSE_TIMEOUT),
        options.get(PGBOUNCER),
        threads,
        new Observers(config.observers()),
        new Clock(threads),
        new ServerHabits());
  }

  /**
   * Whether calls may be pipelined. Users turn the cache off for a pooler, so that stops pipelining
   * too.
   */
  public boolean pipelines() {
    return !pgbouncer && statementCacheSize > 0;
  }

  /** Returns these settings with another kind of thread for a connection. */
  public ClientSettings with(IoThreads other) {
    return new ClientSettings(
        statementCacheSize,
        subscriptionQueueSize,
        queryTimeout,
        cancelTimeout,
        closeTimeout,
        pgbouncer,
        other,
        observers,
        clock,
        habits);
  }

  /** Connects, in view of the observers. */
  public Backend connect(Connector connector) {
    return observers.areActive()
        ? observers.observe(PgObserver::connect, connector::connect, backend -> Observers.NO_ROWS)
        : connector.connect();
  }
}
