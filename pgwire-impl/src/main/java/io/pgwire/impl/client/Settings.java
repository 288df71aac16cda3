package io.pgwire.impl.client;

import io.pgwire.PgConfig;
import io.pgwire.PgObserver;
import io.pgwire.impl.engine.IoThreads;
import io.pgwire.impl.startup.Backend;
import io.pgwire.impl.startup.Connector;
import io.pgwire.impl.startup.Options;
import java.time.Duration;

/** The configuration that applies after the login. */
public record Settings(
    int statementCacheSize,
    int subscriptionQueueSize,
    Duration queryTimeout,
    Duration cancelTimeout,
    Duration closeTimeout,
    boolean pgbouncer,
    IoThreads threads,
    Observers observers) {

  public static Settings of(PgConfig config) {
    Options options = new Options(config);
    return new Settings(
        options.integer("statement_cache_size"),
        options.integer("subscription_queue_size"),
        options.duration("query_timeout"),
        options.duration("cancel_timeout"),
        options.duration("close_timeout"),
        options.flag("pgbouncer"),
        IoThreads.of(String.valueOf(options.text("io_threads")), Runtime.version().feature()),
        new Observers(config.observers()));
  }

  /**
   * Turning the cache off is how other clients are told of a pooler, so it stops pipelining too.
   */
  public boolean pipelines() {
    return !pgbouncer && statementCacheSize > 0;
  }

  /** Connects, in view of the observers. */
  public Backend connect(Connector connector) {
    return observers.areActive()
        ? observers.observe(PgObserver::connect, connector::connect, backend -> Observers.NO_ROWS)
        : connector.connect();
  }
}
