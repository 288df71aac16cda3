package io.pgwire.spring;

import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.jdbc.autoconfigure.JdbcConnectionDetails;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Lazy;
import org.springframework.jdbc.datasource.ConnectionHandle;
import org.springframework.jdbc.datasource.ConnectionHolder;
import org.springframework.jdbc.datasource.embedded.EmbeddedDatabase;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.transaction.IllegalTransactionStateException;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.util.function.SingletonSupplier;

/** Shares a DataSource's address, and keeps its use out of pgwire's transactions. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass(ConnectionHolder.class)
final class JdbcIntegration {
  /** Makes the manager that Boot would have, where ours has taken its place but has no database. */
  interface StandIn {
    Optional<PlatformTransactionManager> manager();
  }

  @Bean
  StandIn pgwireJdbcStandIn(ObjectProvider<DataSource> dataSources) {
    return () -> Optional.ofNullable(dataSources.getIfUnique()).map(JdbcTransactionManager::new);
  }

  /** JdbcTemplate and its kin ask the thread for a connection first, and get this refusal. */
  @Bean
  PgwireTransactionManager.Guard pgwireJdbcGuard(ObjectProvider<DataSource> dataSources) {
    Supplier<List<DataSource>> all = SingletonSupplier.of(() -> dataSources.stream().toList());
    return transaction -> {
      for (DataSource dataSource : all.get()) {
        ConnectionHandle handle =
            () -> {
              if (ScriptConnection.isForSqlAnnotation()
                  && dataSource.equals(dataSources.getIfUnique())) {
                return ScriptConnection.to(transaction);
              }
              throw new IllegalTransactionStateException(
                  "JDBC cannot join the current transaction, which is pgwire's. If the transaction is meant for JDBC,"
                      + " define a JdbcTransactionManager bean. If not, move this query to Queryable, or leave the"
                      + " transaction with the propagation NOT_SUPPORTED of pgwire's manager");
            };
        TransactionSynchronizationManager.registerSynchronization(new Refusal(dataSource, handle));
      }
    };
  }

  /** Stands in a DataSource's place on the thread, from its creation until the transaction ends. */
  private static final class Refusal extends ConnectionHolder
      implements TransactionSynchronization {
    private final DataSource dataSource;

    /** The holder of a JDBC transaction around ours, which this hides meanwhile. */
    private final @Nullable Object hidden;

    private boolean ended;

    Refusal(DataSource dataSource, ConnectionHandle refusing) {
      super(refusing);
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

  /** The login of a container or of Compose, if there is one. */
  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(JdbcConnectionDetails.class)
  static final class Address {
    @Bean
    @Lazy
    PgwireProperties.@Nullable JdbcLogin pgwireJdbcLogin(
        ObjectProvider<JdbcConnectionDetails> details, ListableBeanFactory beans) {
      // A test has put an embedded database in the DataSource's place, so its URL no longer counts.
      if (List.of(beans.getBeanNamesForType(EmbeddedDatabase.class)).contains("dataSource")) {
        return new PgwireProperties.JdbcLogin(null, null, null);
      }
      JdbcConnectionDetails jdbc = details.getIfUnique();
      return jdbc == null || OnDatabaseCondition.isFromProperties(jdbc.getClass())
          ? null
          : new PgwireProperties.JdbcLogin(
              jdbc.getJdbcUrl(), jdbc.getUsername(), jdbc.getPassword());
    }
  }
}
