package io.pgwire.spring;

import io.pgwire.PgCodec;
import io.pgwire.PgConfig;
import io.pgwire.PgJson;
import io.pgwire.PgObserver;
import io.pgwire.PgPool;
import io.pgwire.Queryable;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.sql.init.dependency.DependsOnDatabaseInitialization;
import org.springframework.boot.transaction.autoconfigure.TransactionAutoConfiguration;
import org.springframework.boot.transaction.autoconfigure.TransactionManagerCustomizationAutoConfiguration;
import org.springframework.boot.transaction.autoconfigure.TransactionManagerCustomizers;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Fallback;
import org.springframework.context.annotation.Import;
import org.springframework.context.annotation.Primary;
import org.springframework.core.env.Environment;
import org.springframework.transaction.PlatformTransactionManager;

/**
 * Gives an application a {@link PgPool}, a {@link Queryable} that joins the current
 * {@code @Transactional}, and the transaction manager for that.
 */
@AutoConfiguration(
    after = TransactionManagerCustomizationAutoConfiguration.class,
    afterName = "org.springframework.boot.hibernate.autoconfigure.HibernateJpaAutoConfiguration",
    before = TransactionAutoConfiguration.class,
    beforeName =
        "org.springframework.boot.jdbc.autoconfigure.DataSourceTransactionManagerAutoConfiguration")
@Import({
  JdbcIntegration.class,
  JacksonIntegration.class,
  HealthIntegration.class,
  MicrometerIntegration.class
})
public final class PgwireAutoConfiguration {
  PgwireAutoConfiguration() {}

  @Bean
  @ConditionalOnMissingBean
  PgConfig pgConfig(Environment environment, ObjectProvider<PgwireProperties.JdbcLogin> jdbc) {
    return PgwireProperties.read(Binder.get(environment), jdbc::getIfAvailable);
  }

  /** Spring closes a bean after those that use it, and after the web server has drained. */
  @Bean
  @DependsOnDatabaseInitialization
  Database pgwireDatabase(
      PgConfig config,
      ObjectProvider<PgCodec<?>> codecs,
      ObjectProvider<PgObserver> observers,
      ObjectProvider<PgJson> json) {
    PgConfig.Builder builder = config.toBuilder();
    codecs.orderedStream().forEach(builder::codec);
    observers.orderedStream().forEach(builder::observer);
    if (config.json().isEmpty()) {
      json.ifAvailable(builder::json);
    }
    return new Database(builder.build());
  }

  @Bean(destroyMethod = "")
  PgPool pgPool(Database database) {
    return new GuardedPool(database);
  }

  @Bean
  @Primary
  Queryable pgQueryable(Database database) {
    return new ResolvingQueryable(database::transactionOrPool);
  }

  /** An application's own transaction manager stays its default. */
  @Bean
  @Fallback
  PlatformTransactionManager pgwireTransactionManager(
      Database database,
      ObjectProvider<PgwireTransactionManager.Guard> guards,
      ObjectProvider<TransactionManagerCustomizers> customizers) {
    PgwireTransactionManager manager =
        new PgwireTransactionManager(database, guards.stream().toList());
    customizers.ifAvailable(all -> all.customize(manager));
    return manager;
  }
}
