package io.pgwire.spring;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.Optional;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;
import org.springframework.jdbc.datasource.AbstractDataSource;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.annotation.TransactionManagementConfigurer;

/**
 * Leads {@code @Sql} to the pgwire transaction of its test. These beans exist only in tests, and
 * are never injected; Spring's test support looks them up by their types.
 */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass(
    name = {
      "org.springframework.test.context.jdbc.Sql",
      "org.springframework.jdbc.datasource.AbstractDataSource"
    })
@Conditional(OnDatabaseCondition.class)
final class SqlTestIntegration {
  /** Without this, a script would run in the default manager's transaction, and be committed. */
  @Bean(autowireCandidate = false)
  @ConditionalOnMissingBean
  TransactionManagementConfigurer pgwireTestTransactions(ListableBeanFactory beans) {
    ObjectProvider<PlatformTransactionManager> managers =
        beans.getBeanProvider(PlatformTransactionManager.class);
    return () ->
        Database.openTransactions()
            .flatMap(holder -> Stream.ofNullable(holder.manager()))
            .findFirst()
            .or(() -> Optional.ofNullable(managers.getIfUnique()))
            .orElseGet(
                () ->
                    beans.getBean(
                        beans.containsBean("transactionManager")
                            ? "transactionManager"
                            : "pgwireTransactionManager",
                        PlatformTransactionManager.class));
  }

  /** Spring insists on a DataSource, also where the application has none. */
  @Bean(autowireCandidate = false)
  @ConditionalOnMissingBean
  DataSource pgwireTestScripts() {
    return new Scripts();
  }

  private static final class Scripts extends AbstractDataSource {
    @Override
    public Connection getConnection() throws SQLException {
      return Database.openTransactions()
          .filter(holder -> !holder.isCovered())
          .map(holder -> ScriptConnection.to(holder.transaction()))
          .findFirst()
          .orElseThrow(
              () ->
                  new SQLException("this DataSource serves only @Sql, in a transaction of pgwire"));
    }

    @Override
    public Connection getConnection(String user, String password) throws SQLException {
      return getConnection();
    }
  }
}
