package io.pgwire.spring;

import io.pgwire.PgException;
import io.pgwire.PgPool;
import io.pgwire.PoolStats;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.health.autoconfigure.contributor.ConditionalOnEnabledHealthIndicator;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.boot.health.contributor.Status;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** The health indicator {@code pgwire}, which is up if each database answers a query. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass(HealthIndicator.class)
@ConditionalOnEnabledHealthIndicator("pgwire")
final class HealthIntegration {
  private static final Duration TIMEOUT = Duration.ofSeconds(3);

  @Bean
  @ConditionalOnMissingBean(name = "pgwireHealthIndicator")
  @Nullable HealthIndicator pgwireHealthIndicator(Databases databases) {
    List<Database> all = databases.all();
    return all.isEmpty()
        ? null
        : () -> {
          Health.Builder health = Health.up();
          for (Database database : all) {
            Health own = health(database.pool());
            if (!own.getStatus().equals(Status.UP)) {
              health.down();
            }
            health.withDetails(
                database.name().equals(Database.DEFAULT)
                    ? own.getDetails()
                    : Map.of(database.name(), own));
          }
          return health.build();
        };
  }

  private static Health health(PgPool pool) {
    Health.Builder health = Health.up();
    try {
      pool.sql("select 1").timeout(TIMEOUT).execute();
    } catch (PgException e) {
      health = Health.down(e);
    }
    PoolStats stats = pool.stats();
    return health
        .withDetail("connections", stats.connections())
        .withDetail("waiting", stats.waiting())
        .build();
  }
}
