package io.pgwire.spring;

import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.micrometer.observation.ObservationRegistry;
import io.pgwire.PgObserver;
import io.pgwire.PgPool;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** An observation for each call, and gauges of the pools. */
@Configuration(proxyBeanMethods = false)
final class MicrometerIntegration {
  /** Spring itself depends on the library, but only some applications have a registry. */
  @Bean
  @Nullable PgObserver pgwireObserver(
      ObjectProvider<ObservationRegistry> registries,
      ObjectProvider<QueryObservationConvention> conventions) {
    ObservationRegistry registry = registries.getIfUnique();
    return registry == null
        ? null
        : new QueryObserver(registry, conventions.getIfAvailable(), null);
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(MeterBinder.class)
  static final class Gauges {
    @Bean
    MeterBinder pgwirePoolMetrics(Databases databases) {
      List<Database> all = databases.all();
      return registry -> all.forEach(database -> bind(database, registry));
    }

    private static void bind(Database database, MeterRegistry registry) {
      PgPool pool = database.pool();
      Tags tags = Tags.of("pool", database.name());
      Gauge.builder("pgwire.connections", () -> pool.stats().connections())
          .tags(tags)
          .register(registry);
      Gauge.builder("pgwire.connections.idle", () -> pool.stats().idle())
          .tags(tags)
          .register(registry);
      Gauge.builder("pgwire.connections.max", database::maxConnections)
          .tags(tags)
          .register(registry);
      Gauge.builder("pgwire.connections.pending", () -> pool.stats().waiting())
          .tags(tags)
          .register(registry);
      FunctionCounter.builder(
              "pgwire.connections.timeouts", pool, same -> (double) same.stats().timeouts())
          .tags(tags)
          .register(registry);
    }
  }
}
