package io.pgwire.impl.pool;

import io.pgwire.PgConfig;
import io.pgwire.PgException;
import io.pgwire.impl.startup.Options;
import java.time.Duration;
import java.util.Locale;

/** The options of a pool. A duration of zero means no limit. */
record PoolSettings(
    int min,
    int max,
    int maxWaiters,
    Duration acquireTimeout,
    Duration idleTime,
    Duration lifetime,
    Duration healthCheckPeriod,
    Duration healthCheckTimeout,
    Duration leakThreshold,
    Pipelined pipelined,
    boolean sharedReads) {
  /** The values of pool_pipelining. */
  enum Pipelined {
    OFF,
    READS,
    ALL
  }

  static PoolSettings of(PgConfig config) {
    Options options = new Options(config);
    int min = options.integer("pool_min_conns");
    int max = options.integer("pool_max_conns");
    if (min > max) {
      throw new PgException(
          "22023", "pool_min_conns (%d) must not exceed pool_max_conns (%d)".formatted(min, max));
    }
    return new PoolSettings(
        min,
        max,
        options.integer("pool_max_waiters"),
        options.duration("pool_acquire_timeout"),
        options.duration("pool_max_conn_idle_time"),
        options.duration("pool_max_conn_lifetime"),
        options.duration("pool_health_check_period"),
        options.duration("pool_health_check_timeout"),
        options.duration("pool_leak_threshold"),
        Pipelined.valueOf(String.valueOf(options.text("pool_pipelining")).toUpperCase(Locale.ROOT)),
        options.flag("pool_shared_reads"));
  }

  /** Returns the configuration for the pool's connections. Shared reads make them read-only. */
  PgConfig forConnections(PgConfig config) {
    if (!sharedReads) {
      return config;
    }
    Options options = new Options(config);
    if (options.flag("pgbouncer") || "read-write".equals(options.text("target_session_attrs"))) {
      throw new PgException(
          "22023",
          "pool_shared_reads makes a pool read-only and needs pipelining, so it cannot go with"
              + " target_session_attrs=read-write or pgbouncer");
    }
    String readOnly = config.option("options").orElse("") + " -c default_transaction_read_only=on";
    return config.toBuilder().option("options", readOnly).build();
  }
}
