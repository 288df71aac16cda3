package io.pgwire.spring;

import static java.util.Objects.requireNonNullElse;

import io.pgwire.impl.observe.Log;
import java.util.List;
import org.hibernate.Session;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.orm.jpa.EntityManagerHolder;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * Warns of changes to entities inside a pgwire transaction. Spring takes that for a transaction of
 * the shared EntityManager, which then accepts them but is never flushed.
 */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass({EntityManagerHolder.class, Session.class})
final class JpaIntegration {
  @Bean
  PgwireTransactionManager.Guard pgwireJpaGuard() {
    return transaction ->
        TransactionSynchronizationManager.registerSynchronization(new UnflushedChanges());
  }

  private static final class UnflushedChanges implements TransactionSynchronization {
    @Override
    public void beforeCommit(boolean readOnly) {
      for (Object resource :
          List.copyOf(TransactionSynchronizationManager.getResourceMap().values())) {
        if (resource instanceof EntityManagerHolder holder
            && holder.getEntityManager().getDelegate() instanceof Session session
            && session.isOpen()
            && !session.isJoinedToTransaction()
            && session.isDirty()) {
          Log.warn(
              "JPA's entities were changed in the pgwire transaction "
                  + requireNonNullElse(
                      TransactionSynchronizationManager.getCurrentTransactionName(),
                      "that is ending")
                  + ", whose commit does NOT save them; change them in a transaction of JPA's manager");
        }
      }
    }
  }
}
