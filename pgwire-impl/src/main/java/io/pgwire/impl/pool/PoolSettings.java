package io.pgwire.impl.pool;

import static io.pgwire.config.OptionTable.OPTIONS;
import static io.pgwire.config.OptionTable.PGBOUNCER;
import static io.pgwire.config.OptionTable.POOL_ACQUIRE_TIMEOUT;
import static io.pgwire.config.OptionTable.POOL_CONNECT;
import static io.pgwire.config.OptionTable.POOL_HEALTH_CHECK_PERIOD;
import static io.pgwire.config.OptionTable.POOL_HEALTH_CHECK_TIMEOUT;
import static io.pgwire.config.OptionTable.POOL_LEAK_THRESHOLD;
import static io.pgwire.config.OptionTable.POOL_MAX_CONNS;
import static io.pgwire.config.OptionTable.POOL_MAX_CONN_IDLE_TIME;
import static io.pgwire.config.OptionTable.POOL_MAX_CONN_LIFETIME;
import static io.pgwire.config.OptionTable.POOL_MAX_WAITERS;
import static io.pgwire.config.OptionTable.POOL_MIN_CONNS;
import static io.pgwire.config.OptionTable.POOL_PIPELINING;
import static io.pgwire.config.OptionTable.POOL_SHARED_READS;
import static io.pgwire.config.OptionTable.TARGET_SESSION_ATTRS;

import io.pgwire.PgConfig;
import io.pgwire.PgException;
import io.pgwire.config.ResolvedOptions;
import java.time.Duration;
import java.util.Locale;

/**
 * The options of a pool. A duration of zero means no limit.
 *
 * @param readsShareTransaction pool_shared_reads: sessions are read-only, and trusted reads need no
 *     fence
 */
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
    PoolPipelining pipelining,
    boolean readsShareTransaction,
    boolean lazy) {
  /** The values of pool_pipelining. */
  enum PoolPipelining {
    OFF,
    READS,
    ALL
  }

  static PoolSettings of(PgConfig config) {
    ResolvedOptions options = ResolvedOptions.of(config);
    int min = options.get(POOL_MIN_CONNS);
    int max = options.get(POOL_MAX_CONNS);
    if (min > max) {
      throw new PgException(
          "22023", "pool_min_conns (%d) must not exceed pool_max_conns (%d)".formatted(min, max));
    }
    return new PoolSettings(
        min,
        max,
        options.get(POOL_MAX_WAITERS),
        options.get(POOL_ACQUIRE_TIMEOUT),
        options.get(POOL_MAX_CONN_IDLE_TIME),
        options.get(POOL_MAX_CONN_LIFETIME),
        options.get(POOL_HEALTH_CHECK_PERIOD),
        options.get(POOL_HEALTH_CHECK_TIMEOUT),
        options.get(POOL_LEAK_THRESHOLD),
        PoolPipelining.valueOf(options.get(POOL_PIPELINING).toUpperCase(Locale.ROOT)),
        options.get(POOL_SHARED_READS),
        options.get(POOL_CONNECT).equals("lazy"));
  }

  /** Returns the configuration for the pool's connections. Shared reads make them read-only. */
  PgConfig forConnections(PgConfig config) {
    if (!readsShareTransaction) {
      return config;
    }
    ResolvedOptions options = ResolvedOptions.of(config);
    if (options.get(PGBOUNCER) || options.get(TARGET_SESSION_ATTRS).equals("read-write")) {
      throw new PgException(
          "22023",
          "pool_shared_reads makes a pool read-only and needs pipelining, so it cannot go with"
              + " target_session_attrs=read-write or pgbouncer");
    }
    String readOnly = options.find(OPTIONS).orElse("") + " -c default_transaction_read_only=on";
    return config.toBuilder().option(OPTIONS.name(), readOnly).build();
  }
}
