package io.pgwire.spring;

import io.pgwire.PgConfig;
import io.pgwire.PgPool;
import io.pgwire.config.OptionTable;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.config.BeanDefinition;
import org.springframework.beans.factory.config.BeanDefinitionHolder;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.beans.factory.config.DependencyDescriptor;
import org.springframework.beans.factory.support.DefaultListableBeanFactory;
import org.springframework.context.annotation.ContextAnnotationAutowireCandidateResolver;

/**
 * The rules for a PgPool bean of the application's own. It may be meant to replace pgwire's, or be
 * a second pool beside it, which must then get none of the first one's calls.
 */
final class OwnPool {
  private static final String NAME = "pgPool";
  private static final String WAS_PRIMARY = OwnPool.class.getName() + ".primary";

  private static final Set<String> NAME_AND_SIZE =
      Set.of("application_name", "fallback_application_name", "pool_min_conns", "pool_max_conns");

  private OwnPool() {}

  /** Settles which pool is injected where. Call before any bean is made. */
  static void rank(ConfigurableListableBeanFactory beans) {
    List<String> own =
        Databases.ownBeans(beans, PgPool.class).stream()
            .filter(beans::containsBeanDefinition)
            .toList();
    List<String> primary =
        own.stream().filter(name -> beans.getBeanDefinition(name).isPrimary()).toList();
    if (primary.size() == 1) {
      // A pool is a Queryable, of which only one may be primary. As the one pool that is no
      // fallback, it is still what a PgPool parameter gets.
      for (String name : own) {
        BeanDefinition pool = beans.getBeanDefinition(name);
        pool.setAttribute(WAS_PRIMARY, pool.isPrimary());
        pool.setFallback(!pool.isPrimary());
        pool.setPrimary(false);
      }
    } else if (!own.isEmpty()
        && !own.contains(NAME)
        && beans instanceof DefaultListableBeanFactory factory
        && factory.getAutowireCandidateResolver().getClass()
            == ContextAnnotationAutowireCandidateResolver.class) {
      factory.setAutowireCandidateResolver(new NameFirst(own));
    }
  }

  /** Returns the name of the bean that is declared to replace pgwire's pool, if any. */
  static @Nullable String declared(ConfigurableListableBeanFactory beans) {
    List<String> own = Databases.ownBeans(beans, PgPool.class);
    return own.stream()
        .filter(beans::containsBeanDefinition)
        .filter(
            name -> Boolean.TRUE.equals(beans.getBeanDefinition(name).getAttribute(WAS_PRIMARY)))
        .findFirst()
        .orElse(own.contains(NAME) ? NAME : null);
  }

  /** Whether a call would do on one pool just what it would on the other. */
  static boolean servesAlike(PgConfig own, PgConfig wanted) {
    return OptionTable.ALL.stream()
            .map(option -> option.name())
            .allMatch(
                name ->
                    NAME_AND_SIZE.contains(name) || own.option(name).equals(wanted.option(name)))
        && own.codecs().equals(wanted.codecs())
        && own.json().equals(wanted.json())
        && own.onConnect().equals(wanted.onConnect())
        && own.credentialsSupplier().equals(wanted.credentialsSupplier())
        && own.observers().containsAll(wanted.observers());
  }

  /**
   * Gives a parameter named pgPool the bean of that name. Spring would prefer the application's
   * pool, since pgwire's is a fallback.
   */
  private static final class NameFirst extends ContextAnnotationAutowireCandidateResolver {
    private final List<String> own;

    NameFirst(List<String> own) {
      this.own = own;
    }

    @Override
    public boolean isAutowireCandidate(BeanDefinitionHolder bean, DependencyDescriptor wanted) {
      boolean asksForOurs =
          NAME.equals(wanted.getDependencyName())
              && wanted.getDependencyType().isAssignableFrom(PgPool.class)
              && !hasQualifier(wanted);
      return !(asksForOurs && own.contains(bean.getBeanName()))
          && super.isAutowireCandidate(bean, wanted);
    }
  }
}
