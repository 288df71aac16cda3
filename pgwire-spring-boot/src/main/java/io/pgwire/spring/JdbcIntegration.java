package io.pgwire.spring;

import java.util.List;
import java.util.function.Supplier;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.jdbc.autoconfigure.JdbcConnectionDetails;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Lazy;
import org.springframework.jdbc.datasource.ConnectionHolder;
import org.springframework.transaction.IllegalTransactionStateException;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.util.function.SingletonSupplier;

/** Shares a DataSource's address, and keeps its use out of pgwire's transactions. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass(ConnectionHolder.class)
final class JdbcIntegration {
  /** JdbcTemplate and its kin ask the thread for a connection first, and get this refusal. */
  @Bean
  PgwireTransactionManager.Guard pgwireJdbcGuard(ObjectProvider<DataSource> dataSources) {
    Supplier<List<DataSource>> all = SingletonSupplier.of(() -> dataSources.stream().toList());
    return () ->
        all.get()
            .forEach(
                dataSource -> {
                  // One that is bound belongs to a JDBC transaction around ours.
                  if (!TransactionSynchronizationManager.hasResource(dataSource)) {
                    Refusal refusal = new Refusal(dataSource);
                    TransactionSynchronizationManager.registerSynchronization(refusal);
                    refusal.resume();
                  }
                });
  }

  private record Refusal(DataSource dataSource) implements TransactionSynchronization {
    @Override
    public void resume() {
      ConnectionHolder refusing =
          new ConnectionHolder(
              () -> {
                throw new IllegalTransactionStateException(
                    "JDBC cannot join the current transaction, which is pgwire's; define a JdbcTransactionManager"
                        + " bean for JDBC work, or leave the transaction with the propagation NOT_SUPPORTED");
              });
      refusing.setSynchronizedWithTransaction(true); // so that a JDBC transaction opens its own
      TransactionSynchronizationManager.bindResource(dataSource, refusing);
    }

    @Override
    public void suspend() {
      TransactionSynchronizationManager.unbindResourceIfPossible(dataSource);
    }

    @Override
    public void beforeCompletion() {
      suspend();
    }
  }

  /** Also covers a test's container with {@code @ServiceConnection}. */
  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(JdbcConnectionDetails.class)
  static final class Address {
    @Bean
    @Lazy
    PgwireProperties.@Nullable JdbcLogin pgwireJdbcLogin(
        ObjectProvider<JdbcConnectionDetails> details) {
      JdbcConnectionDetails jdbc = details.getIfUnique();
      return jdbc == null
          ? null
          : new PgwireProperties.JdbcLogin(
              jdbc.getJdbcUrl(), jdbc.getUsername(), jdbc.getPassword());
    }
  }
}
