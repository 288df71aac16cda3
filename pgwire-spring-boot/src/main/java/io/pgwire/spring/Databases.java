package io.pgwire.spring;

import io.pgwire.Pg;
import io.pgwire.PgCodec;
import io.pgwire.PgConfig;
import io.pgwire.PgJson;
import io.pgwire.PgObserver;
import io.pgwire.PgPool;
import io.pgwire.impl.observe.Log;
import io.pgwire.impl.pool.Pool;
import io.pgwire.spring.PgwireProperties.JdbcLogin;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.beans.factory.support.AbstractBeanDefinition;
import org.springframework.boot.transaction.autoconfigure.TransactionManagerCustomizers;
import org.springframework.core.env.Environment;
import org.springframework.transaction.PlatformTransactionManager;

/** Opens the application's databases, with the beans that belong to each. */
final class Databases {
  private final ConfigurableListableBeanFactory beans;
  private final PgwireProperties properties;
  private final Translation translation;

  Databases(ConfigurableListableBeanFactory beans, Environment environment) {
    this.beans = beans;
    this.properties = new PgwireProperties(environment);
    this.translation = new Translation(properties.translatesExceptions());
  }

  /** Returns the names of the beans of a type that the application has defined for general use. */
  static List<String> ownBeans(ConfigurableListableBeanFactory beans, Class<?> type) {
    return Stream.of(beans.getBeanNamesForType(type, true, false))
        .filter(
            name ->
                !beans.containsBeanDefinition(name) || isOwn(beans.getMergedBeanDefinition(name)))
        .toList();
  }

  private static boolean isOwn(BeanDefinition bean) {
    return !PgwireAutoConfiguration.class.getName().equals(bean.getFactoryBeanName())
        && bean.isAutowireCandidate()
        && !(bean instanceof AbstractBeanDefinition definition && !definition.isDefaultCandidate());
  }

  /** Whether there is a database for the unqualified beans. */
  boolean hasDefault() {
    return hasConfig() || ownPoolName() != null;
  }

  private boolean hasConfig() {
    return !ownBeans(beans, PgConfig.class).isEmpty()
        || properties.hasUrl(beans.getBeanProvider(JdbcLogin.class).getIfAvailable());
  }

  List<Database> all() {
    boolean hasDefault = hasDefault();
    return Stream.of(beans.getBeanNamesForType(Database.class))
        .filter(name -> hasDefault || !name.equals("pgwireDatabase"))
        .map(name -> beans.getBean(name, Database.class))
        .toList();
  }

  /** Uses the application's own pool, unless that may be a second one beside that of the URL. */
  Database openDefault(Supplier<PgConfig> configured) {
    String name = ownPoolName();
    if (name != null && (name.equals(OwnPool.declared(beans)) || !hasConfig())) {
      PgPool own = beans.getBean(name, PgPool.class);
      PgConfig config = own instanceof Pool pool ? pool.config() : PgConfig.builder().build();
      beans.registerDependentBean(name, "pgwireDatabase");
      return new Database(Database.DEFAULT, own, config, false, translation);
    } else if (name != null) {
      Log.warn(
          ("Queryable and @Transactional use the pool of pgwire's URL, and not the PgPool bean %s."
                  + " Mark that @Primary if they should use it, or @Bean(defaultCandidate = false) if it is a second pool")
              .formatted(name));
    }
    return open(Database.DEFAULT, configured.get());
  }

  Database openNamed(String name) {
    String own = name + "PgConfig";
    return open(
        name,
        beans.containsBean(own) ? beans.getBean(own, PgConfig.class) : properties.readNamed(name));
  }

  private @Nullable String ownPoolName() {
    List<String> names = ownBeans(beans, PgPool.class);
    return names.size() == 1 ? names.getFirst() : OwnPool.declared(beans);
  }

  private Database open(String name, PgConfig given) {
    PgConfig.Builder builder = properties.withApplicationName(given).toBuilder();
    beans.getBeanProvider(PgCodec.class).orderedStream().forEach(builder::codec);
    beans
        .getBeanProvider(PgObserver.class)
        .orderedStream()
        .map(observer -> observer instanceof QueryObserver general ? general.of(given) : observer)
        .forEach(builder::observer);
    if (given.json().isEmpty()) {
      beans.getBeanProvider(PgJson.class).ifAvailable(builder::json);
    }
    PgConfig config = builder.build();
    return new Database(name, Pg.pool(config), config, true, translation);
  }

  PlatformTransactionManager transactionManager(Supplier<Database> database) {
    return customize(
        new PgwireTransactionManager(
            database,
            beans.getBeanProvider(PgwireTransactionManager.Guard.class).stream().toList()));
  }

  PlatformTransactionManager customize(PlatformTransactionManager manager) {
    beans
        .getBeanProvider(TransactionManagerCustomizers.class)
        .ifAvailable(all -> all.customize(manager));
    return manager;
  }
}
