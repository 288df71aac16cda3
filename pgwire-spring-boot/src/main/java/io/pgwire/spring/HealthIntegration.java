package io.pgwire.spring;

import io.pgwire.PgException;
import io.pgwire.PoolStats;
import java.time.Duration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.health.autoconfigure.contributor.ConditionalOnEnabledHealthIndicator;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** The health indicator {@code pgwire}, which is up if the server answers a query. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass(HealthIndicator.class)
@ConditionalOnEnabledHealthIndicator("pgwire")
final class HealthIntegration {
  private static final Duration TIMEOUT = Duration.ofSeconds(3);

  @Bean
  @ConditionalOnMissingBean(name = "pgwireHealthIndicator")
  HealthIndicator pgwireHealthIndicator(Database database) {
    return () -> {
      Health.Builder health = Health.up();
      try {
        database.pool().sql("select 1").timeout(TIMEOUT).execute();
      } catch (PgException e) {
        health = Health.down(e);
      }
      PoolStats stats = database.pool().stats();
      return health
          .withDetail("connections", stats.connections())
          .withDetail("waiting", stats.waiting())
          .build();
    };
  }
}
