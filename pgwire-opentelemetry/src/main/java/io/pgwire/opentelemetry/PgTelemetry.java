package io.pgwire.opentelemetry;

import static java.util.Objects.requireNonNull;

import io.opentelemetry.api.OpenTelemetry;
import io.pgwire.PgConfig;

/**
 * Reports calls as spans, and calls and pools as metrics. No argument, literal or message of the
 * server is reported.
 *
 * {@snippet :
 * PgPool db = Pg.pool(PgTelemetry.instrument(PgConfig.parse(url), openTelemetry));
 * }
 */
public final class PgTelemetry {
  private PgTelemetry() {}

  /**
   * Returns the configuration with an observer added. Its pool is named {@code host:port/dbname}.
   * Call this last, since the host, the database and the pool's size are read now.
   */
  public static PgConfig instrument(PgConfig config, OpenTelemetry openTelemetry) {
    return instrument(config, openTelemetry, Target.of(config).toString());
  }

  /**
   * As {@link #instrument(PgConfig, OpenTelemetry)}, with a name that tells this pool from others
   * for the same database.
   */
  public static PgConfig instrument(PgConfig config, OpenTelemetry openTelemetry, String poolName) {
    requireNonNull(openTelemetry, "openTelemetry");
    requireNonNull(poolName, "poolName");
    return config.toBuilder()
        .observer(new TelemetryObserver(config, openTelemetry, poolName))
        .build();
  }
}
