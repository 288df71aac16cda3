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
                dataSource ->
                    TransactionSynchronizationManager.registerSynchronization(
                        new Refusal(dataSource)));
  }

  /** Stands in a DataSource's place on the thread, from its creation until the transaction ends. */
  private static final class Refusal extends ConnectionHolder
      implements TransactionSynchronization {
    private final DataSource dataSource;

    /** The holder of a JDBC transaction around ours, which this hides meanwhile. */
    private final @Nullable Object hidden;

    private boolean ended;

    Refusal(DataSource dataSource) {
      super(
          () -> {
            throw new IllegalTransactionStateException(
                "JDBC cannot join the current transaction, which is pgwire's; define a JdbcTransactionManager"
                    + " bean for JDBC work, or leave the transaction with the propagation NOT_SUPPORTED of"
                    + " pgwireTransactionManager");
          });
      this.dataSource = dataSource;
      this.hidden = TransactionSynchronizationManager.unbindResourceIfPossible(dataSource);
      setSynchronizedWithTransaction(
          true); // so that a new JDBC transaction opens its own connection
      // A method that would join the hidden transaction must be refused too, and not get a new one.
      setTransactionActive(hidden != null);
      TransactionSynchronizationManager.bindResource(dataSource, this);
    }

    /** One that hides a transaction stays, as it is then the JDBC manager's to suspend. */
    @Override
    public void suspend() {
      if (!ended && hidden == null) {
        TransactionSynchronizationManager.unbindResource(dataSource);
      }
    }

    @Override
    public void resume() {
      if (!ended && hidden == null) {
        TransactionSynchronizationManager.bindResource(dataSource, this);
      }
    }

    @Override
    public void beforeCompletion() {
      ended = true;
      TransactionSynchronizationManager.unbindResourceIfPossible(dataSource);
      if (hidden != null) {
        TransactionSynchronizationManager.bindResource(dataSource, hidden);
      }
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
