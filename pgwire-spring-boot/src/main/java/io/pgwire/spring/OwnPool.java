package io.pgwire.spring;

import io.pgwire.PgClient;
import io.pgwire.PgPool;
import java.util.List;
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

  private OwnPool() {}

  /** Settles which pool is injected where. Call before any bean is made. */
  static void rank(ConfigurableListableBeanFactory beans) {
    List<String> own = Databases.ownBeans(beans, PgPool.class);
    List<BeanDefinition> defined =
        own.stream().filter(beans::containsBeanDefinition).map(beans::getBeanDefinition).toList();
    if (defined.stream().filter(BeanDefinition::isPrimary).count() == 1) {
      // A pool is a Queryable, of which only one may be primary. As the one pool that is no
      // fallback, it is still what a PgPool parameter gets.
      for (BeanDefinition pool : defined) {
        pool.setAttribute(WAS_PRIMARY, pool.isPrimary());
        pool.setFallback(!pool.isPrimary());
        pool.setPrimary(false);
      }
      demoteOurs(beans, own);
    } else if (own.size() == 1
        && declared(beans) == null
        && defined.stream().noneMatch(BeanDefinition::isFallback)
        && beans instanceof DefaultListableBeanFactory factory
        && factory.getAutowireCandidateResolver().getClass()
            == ContextAnnotationAutowireCandidateResolver.class) {
      // Otherwise a parameter that names neither pool would stop the start.
      factory.setAutowireCandidateResolver(new NameFirst());
      demoteOurs(beans, own);
    }
  }

  private static void demoteOurs(ConfigurableListableBeanFactory beans, List<String> own) {
    if (!own.contains(NAME) && beans.containsBeanDefinition(NAME)) {
      beans.getBeanDefinition(NAME).setFallback(true);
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
        .or(
            () ->
                own.stream()
                    .filter(
                        name -> name.equals(NAME) || List.of(beans.getAliases(name)).contains(NAME))
                    .findFirst())
        .orElse(null);
  }

  /**
   * Gives a parameter named pgPool the bean of that name. Spring would prefer the application's
   * pool, since pgwire's is a fallback.
   */
  private static final class NameFirst extends ContextAnnotationAutowireCandidateResolver {
    @Override
    public boolean isAutowireCandidate(BeanDefinitionHolder bean, DependencyDescriptor wanted) {
      boolean asksForOurs =
          NAME.equals(wanted.getDependencyName())
              && PgClient.class.isAssignableFrom(wanted.getDependencyType())
              && wanted.getDependencyType().isAssignableFrom(PgPool.class)
              && !hasQualifier(wanted);
      return (!asksForOurs || bean.matchesName(NAME)) && super.isAutowireCandidate(bean, wanted);
    }
  }
}
