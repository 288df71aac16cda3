package io.pgwire.spring;

import io.pgwire.PgPool;
import io.pgwire.Queryable;
import java.util.function.Supplier;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.beans.factory.support.AutowireCandidateQualifier;
import org.springframework.beans.factory.support.BeanDefinitionRegistry;
import org.springframework.beans.factory.support.RootBeanDefinition;
import org.springframework.context.annotation.ImportBeanDefinitionRegistrar;
import org.springframework.core.env.Environment;
import org.springframework.core.type.AnnotationMetadata;
import org.springframework.transaction.PlatformTransactionManager;

/**
 * Defines the beans of each database under {@code pgwire.databases}, with its name as their
 * qualifier.
 */
final class NamedDatabases implements ImportBeanDefinitionRegistrar {
  private final Environment environment;
  private final BeanFactory beans;

  NamedDatabases(Environment environment, BeanFactory beans) {
    this.environment = environment;
    this.beans = beans;
  }

  @Override
  public void registerBeanDefinitions(
      AnnotationMetadata importer, BeanDefinitionRegistry registry) {
    new PgwireProperties(environment).databaseNames().forEach(name -> register(name, registry));
  }

  private void register(String name, BeanDefinitionRegistry registry) {
    Supplier<Databases> databases = () -> beans.getBean(Databases.class);
    Supplier<Database> database = () -> beans.getBean(databaseBean(name), Database.class);

    RootBeanDefinition opened =
        new RootBeanDefinition(Database.class, () -> databases.get().openNamed(name));
    opened.setDefaultCandidate(false);
    opened.setDestroyMethodName("close");
    registry.registerBeanDefinition(databaseBean(name), opened);

    RootBeanDefinition queryable =
        qualified(name, Queryable.class, () -> database.get().queryable());
    queryable.setFallback(false); // the pool is a Queryable too
    registry.registerBeanDefinition(name + "Queryable", queryable);
    registry.registerBeanDefinition(
        name + "PgPool", qualified(name, PgPool.class, () -> new GuardedPool(database.get())));
    registry.registerBeanDefinition(
        name + "TransactionManager",
        qualified(
            name,
            PlatformTransactionManager.class,
            () -> databases.get().transactionManager(database)));
  }

  private static String databaseBean(String name) {
    return name + "PgwireDatabase";
  }

  /** Returns a bean that nobody gets without asking for it. */
  private static <T> RootBeanDefinition qualified(String name, Class<T> type, Supplier<T> create) {
    RootBeanDefinition bean = new RootBeanDefinition(type, create);
    bean.addQualifier(new AutowireCandidateQualifier(Qualifier.class, name));
    bean.setDefaultCandidate(false);
    bean.setFallback(true);
    bean.setDependsOn(databaseBean(name));
    bean.setDestroyMethodName("");
    return bean;
  }
}
