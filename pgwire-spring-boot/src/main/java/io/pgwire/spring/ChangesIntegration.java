package io.pgwire.spring;

import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.TimeGauge;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.pgwire.changes.ChangeStats;
import io.pgwire.changes.ChangeStream;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.health.autoconfigure.contributor.ConditionalOnEnabledHealthIndicator;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** Health and figures of each bean that is a change stream. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass(ChangeStream.class)
final class ChangesIntegration {
  /**
   * Never creates a lazy bean, whose opening may wait for as long as another instance has its slot.
   */
  private record StreamBean(String name, ConfigurableListableBeanFactory beans) {
    static List<StreamBean> all(ConfigurableListableBeanFactory beans) {
      return Stream.of(beans.getBeanNamesForType(ChangeStream.class, false, false))
          .map(name -> new StreamBean(name, beans))
          .toList();
    }

    Optional<ChangeStream> stream() {
      return beans.containsSingleton(name)
              && beans.getSingleton(name) instanceof ChangeStream stream
          ? Optional.of(stream)
          : Optional.empty();
    }

    double figure(ToDoubleFunction<ChangeStats> figure) {
      return stream().map(stream -> figure.applyAsDouble(stream.stats())).orElse(0.0);
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass({ChangeStream.class, HealthIndicator.class})
  @ConditionalOnEnabledHealthIndicator("pgwire-changes")
  static final class Indicator {
    /** It is down while a stream reconnects, and once one has ended. */
    @Bean
    @ConditionalOnMissingBean(name = "pgwireChangesHealthIndicator")
    @Nullable HealthIndicator pgwireChangesHealthIndicator(ConfigurableListableBeanFactory beans) {
      List<StreamBean> all = StreamBean.all(beans);
      return all.isEmpty()
          ? null
          : () -> {
            Health.Builder health = Health.up();
            all.forEach(
                bean -> bean.stream().ifPresent(stream -> add(bean.name(), stream, health)));
            return health.build();
          };
    }

    private static void add(String name, ChangeStream stream, Health.Builder health) {
      boolean connected = stream.isConnected();
      ChangeStats stats = stream.stats();
      health.withDetail(
          name,
          Map.of(
              "connected",
              connected,
              "timeBehind",
              stats.timeBehind().toString(),
              "bytesBehind",
              stats.bytesBehind()));
      if (!connected) {
        health.down();
      }
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass({ChangeStream.class, MeterBinder.class})
  static final class Meters {
    @Bean
    MeterBinder pgwireChangesMetrics(ConfigurableListableBeanFactory beans) {
      List<StreamBean> all = StreamBean.all(beans);
      return registry -> all.forEach(bean -> bind(bean, registry));
    }

    private static void bind(StreamBean bean, MeterRegistry registry) {
      Tags tags = Tags.of("stream", bean.name());
      Gauge.builder(
              "pgwire.changes.connected",
              () -> bean.stream().filter(ChangeStream::isConnected).isPresent() ? 1 : 0)
          .tags(tags)
          .register(registry);
      Gauge.builder(
              "pgwire.changes.behind.bytes",
              () -> bean.figure(stats -> (double) stats.bytesBehind()))
          .tags(tags)
          .register(registry);
      TimeGauge.builder(
              "pgwire.changes.behind.time",
              () -> bean.figure(stats -> (double) stats.timeBehind().toMillis()),
              TimeUnit.MILLISECONDS)
          .tags(tags)
          .register(registry);
      FunctionCounter.builder(
              "pgwire.changes.events", bean, same -> same.figure(stats -> (double) stats.events()))
          .tags(tags)
          .register(registry);
      FunctionCounter.builder(
              "pgwire.changes.reconnects",
              bean,
              same -> same.figure(stats -> (double) stats.reconnects()))
          .tags(tags)
          .register(registry);
    }
  }
}
