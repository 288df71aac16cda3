package io.pgwire.spring;

import io.pgwire.PgConfig;
import io.pgwire.PgPool;
import io.pgwire.Queryable;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.config.BeanFactoryPostProcessor;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBooleanProperty;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.sql.init.dependency.DependsOnDatabaseInitialization;
import org.springframework.boot.transaction.autoconfigure.TransactionAutoConfiguration;
import org.springframework.boot.transaction.autoconfigure.TransactionManagerCustomizationAutoConfiguration;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Fallback;
import org.springframework.context.annotation.Import;
import org.springframework.context.annotation.Lazy;
import org.springframework.context.annotation.Primary;
import org.springframework.core.env.Environment;
import org.springframework.transaction.PlatformTransactionManager;

/**
 * Gives an application a {@link PgPool}, a {@link Queryable} that joins the current
 * {@code @Transactional}, and the transaction manager for that. With no PostgreSQL URL it opens
 * nothing, and only a bean that asks for one of these fails.
 */
@AutoConfiguration(
    after = TransactionManagerCustomizationAutoConfiguration.class,
    afterName = {
      "org.springframework.boot.hibernate.autoconfigure.HibernateJpaAutoConfiguration",
      "org.springframework.boot.jdbc.autoconfigure.DataSourceAutoConfiguration"
    },
    before = TransactionAutoConfiguration.class,
    beforeName =
        "org.springframework.boot.jdbc.autoconfigure.DataSourceTransactionManagerAutoConfiguration")
@ConditionalOnBooleanProperty(name = "pgwire.enabled", matchIfMissing = true)
@Import({
  NamedDatabases.class,
  JdbcIntegration.class,
  JpaIntegration.class,
  SqlTestIntegration.class,
  JacksonIntegration.class,
  HealthIntegration.class,
  MicrometerIntegration.class,
  ChangesIntegration.class
})
public final class PgwireAutoConfiguration {
  PgwireAutoConfiguration(Environment environment) {
    UnknownProperties.warn(environment);
  }

  @Bean
  static BeanFactoryPostProcessor pgwireOwnPool() {
    return OwnPool::rank;
  }

  @Bean
  static BeanPostProcessor pgwireInnerCommits() {
    return new InnerCommits.Watcher();
  }

  @Bean
  @Lazy
  @DependsOnDatabaseInitialization
  Databases pgwireDatabases(ConfigurableListableBeanFactory beans, Environment environment) {
    return new Databases(beans, environment);
  }

  @Bean
  @Lazy
  @ConditionalOnMissingBean
  PgConfig pgConfig(Environment environment, ObjectProvider<PgwireProperties.JdbcLogin> container) {
    return new PgwireProperties(environment).read(container.getIfAvailable());
  }

  /** Spring closes a bean after those that use it, and after the web server has drained. */
  @Bean
  @Lazy
  Database pgwireDatabase(
      Databases databases, ObjectProvider<PgConfig> config, ApplicationContext context) {
    Database database = databases.openDefault(config::getObject);
    try {
      ScriptInitializer.runUnlessBootDoes(database.pool(), context);
    } catch (RuntimeException failure) {
      database.close();
      throw failure;
    }
    return database;
  }

  @Bean(destroyMethod = "")
  @Lazy
  @ConditionalOnMissingBean(name = "pgPool")
  PgPool pgPool(Database database) {
    return new GuardedPool(database);
  }

  @Bean
  @Lazy
  @Primary
  Queryable pgQueryable(Database database) {
    return database.queryable();
  }

  /**
   * An application's own transaction manager stays its default. This bean opens the pool at the
   * start.
   */
  @Bean
  @Fallback
  @Conditional(OnDatabaseCondition.class)
  PlatformTransactionManager pgwireTransactionManager(
      Databases databases,
      ObjectProvider<Database> database,
      ObjectProvider<JdbcIntegration.StandIn> jdbc) {
    if (databases.hasDefault()) {
      Database opened = database.getObject();
      return databases.transactionManager(() -> opened);
    }
    return jdbc.stream()
        .flatMap(standIn -> standIn.manager().stream())
        .map(databases::customize)
        .findFirst()
        .orElseGet(() -> databases.transactionManager(database::getObject));
  }
}
