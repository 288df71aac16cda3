package io.pgwire.spring;

import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.micrometer.observation.Observation;
import io.micrometer.observation.ObservationRegistry;
import io.pgwire.PgConfig;
import io.pgwire.PgException;
import io.pgwire.PgObserver;
import io.pgwire.PgObserver.Span;
import io.pgwire.PgPool;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** An observation for each call, and gauges of the pool. */
@Configuration(proxyBeanMethods = false)
final class MicrometerIntegration {
  /** A fixed set, so that the metrics stay few. */
  private static final Pattern OPERATION =
      Pattern.compile(
          "(?i)\\s*(select|insert|update|delete|merge|with|call|copy|commit|rollback)\\b");

  /** Spring itself depends on the library, but only some applications have a registry. */
  @Bean
  @Nullable PgObserver pgwireObserver(ObjectProvider<ObservationRegistry> registries) {
    ObservationRegistry registry = registries.getIfUnique();
    return registry == null
        ? null
        : new PgObserver() {
          @Override
          public Span query(String sql) {
            return observe(registry, sql);
          }
        };
  }

  private static Span observe(ObservationRegistry registry, String sql) {
    Matcher keyword = OPERATION.matcher(sql);
    String operation = keyword.lookingAt() ? keyword.group(1).toUpperCase(Locale.ROOT) : "OTHER";
    Observation observation =
        Observation.createNotStarted("pgwire.query", registry)
            .contextualName(operation)
            .lowCardinalityKeyValue("db.system.name", "postgresql")
            .lowCardinalityKeyValue("db.operation.name", operation)
            .lowCardinalityKeyValue("db.response.status_code", "none")
            .start();
    return (rows, failure) -> {
      if (failure != null) {
        String state = failure instanceof PgException e ? e.sqlState() : "none";
        observation.lowCardinalityKeyValue("db.response.status_code", state);
        // Not the failure itself, in whose message the server may quote a value.
        observation.error(
            new PgException(state, failure.getClass().getName() + ", SQLSTATE " + state));
      }
      observation.stop();
    };
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(MeterBinder.class)
  static final class Gauges {
    @Bean
    MeterBinder pgwirePoolMetrics(Database database, PgConfig config) {
      PgPool pool = database.pool();
      int max = Integer.parseInt(config.option("pool_max_conns").orElseThrow());
      return registry -> {
        Gauge.builder("pgwire.connections", () -> pool.stats().connections()).register(registry);
        Gauge.builder("pgwire.connections.idle", () -> pool.stats().idle()).register(registry);
        Gauge.builder("pgwire.connections.max", () -> max).register(registry);
        Gauge.builder("pgwire.connections.pending", () -> pool.stats().waiting())
            .register(registry);
        FunctionCounter.builder(
                "pgwire.connections.timeouts", pool, same -> (double) same.stats().timeouts())
            .register(registry);
      };
    }
  }
}
