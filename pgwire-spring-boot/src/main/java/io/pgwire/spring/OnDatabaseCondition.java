package io.pgwire.spring;

import static java.util.Objects.requireNonNull;

import io.pgwire.PgConfig;
import io.pgwire.PgPool;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.autoconfigure.condition.ConditionOutcome;
import org.springframework.boot.autoconfigure.condition.SpringBootCondition;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.core.type.AnnotatedTypeMetadata;
import org.springframework.util.ClassUtils;

/**
 * Matches unless it is certain that pgwire has no database. A container's URL, and a property that
 * a test's bean registers, are not known yet.
 */
final class OnDatabaseCondition extends SpringBootCondition {
  private static final String CONNECTION_DETAILS =
      "org.springframework.boot.jdbc.autoconfigure.JdbcConnectionDetails";
  private static final String PROPERTY_REGISTRAR =
      "org.springframework.test.context.DynamicPropertyRegistrar";

  @Override
  public ConditionOutcome getMatchOutcome(
      ConditionContext context, AnnotatedTypeMetadata metadata) {
    ConfigurableListableBeanFactory beans = requireNonNull(context.getBeanFactory());
    PgwireProperties properties = new PgwireProperties(context.getEnvironment());
    boolean mayHaveDefault =
        properties.hasUrl(null)
            || has(beans, PgConfig.class.getName())
            || has(beans, PgPool.class.getName())
            || has(beans, CONNECTION_DETAILS)
            || has(beans, PROPERTY_REGISTRAR);
    // Boot enables @Transactional only if there is a manager that needs no qualifier.
    boolean enablesNamed =
        !properties.databaseNames().isEmpty() && !has(beans, DataSource.class.getName());
    return mayHaveDefault || enablesNamed
        ? ConditionOutcome.match("pgwire may have a database")
        : ConditionOutcome.noMatch(
            "neither pgwire.url nor a jdbc:postgresql: spring.datasource.url is set");
  }

  private static boolean has(ConfigurableListableBeanFactory beans, String type) {
    ClassLoader loader = beans.getBeanClassLoader();
    return ClassUtils.isPresent(type, loader)
        && Databases.ownBeans(beans, ClassUtils.resolveClassName(type, loader)).stream()
            .anyMatch(name -> !isFromProperties(beans.getType(name, false)));
  }

  /** Whether connection details are those that Boot makes of {@code spring.datasource.*}. */
  static boolean isFromProperties(@Nullable Class<?> details) {
    return details != null && details.getSimpleName().equals("PropertiesJdbcConnectionDetails");
  }
}
