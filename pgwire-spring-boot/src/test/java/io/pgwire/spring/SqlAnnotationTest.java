package io.pgwire.spring;

import static org.assertj.core.api.Assertions.assertThat;

import io.micrometer.core.instrument.MeterRegistry;
import io.pgwire.PgJson;
import io.pgwire.Queryable;
import io.pgwire.fixtures.PgServer;
import java.net.URL;
import java.util.List;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.test.context.SpringBootTest;
import org.springframework.context.ApplicationContext;
import org.springframework.test.context.ContextConfiguration;
import org.springframework.test.context.DynamicPropertyRegistry;
import org.springframework.test.context.DynamicPropertySource;
import org.springframework.test.context.jdbc.Sql;
import org.springframework.test.context.jdbc.SqlConfig;
import org.springframework.test.context.jdbc.SqlConfig.ErrorMode;
import org.springframework.test.context.jdbc.SqlConfig.TransactionMode;
import org.springframework.test.context.transaction.AfterTransaction;
import org.springframework.transaction.annotation.Transactional;

/** Runs the same tests in each kind of context. */
class SqlAnnotationTest {
  @Sql(
      statements = {"drop table if exists t", "create table t (id int primary key)"},
      executionPhase = Sql.ExecutionPhase.BEFORE_TEST_CLASS)
  @Transactional("pgwireTransactionManager")
  abstract static class Cases {
    private static final String URL = PgServer.shared().createDatabase();

    @Autowired Queryable db;
    private List<Integer> committed = List.of();

    @DynamicPropertySource
    static void database(DynamicPropertyRegistry properties) {
      properties.add(
          "spring.datasource.url", () -> "jdbc:" + URL.replace("postgres@", "") + "?user=postgres");
    }

    private List<Integer> ids() {
      return db.sql("select id from t order by id").as(Integer.class).list();
    }

    @AfterTransaction
    void checkWhatStays() {
      assertThat(db.sql("delete from t returning id").as(Integer.class).list())
          .isEqualTo(committed);
    }

    @Test
    @Sql(statements = "insert into t values (1); insert into t values (2)")
    @Sql(
        statements = "insert into t values (3)",
        executionPhase = Sql.ExecutionPhase.AFTER_TEST_METHOD)
    void aScriptIsRolledBackWithItsTest() {
      assertThat(ids()).containsExactly(1, 2);
    }

    @Test
    @Sql(
        statements = "insert into t values (1)",
        config = @SqlConfig(transactionMode = TransactionMode.ISOLATED))
    void anIsolatedOneCommits() {
      committed = List.of(1);
      assertThat(ids()).containsExactly(1);
    }

    @Test
    @Sql(
        statements = {"drop table missing", "insert into t values (1)"},
        config = @SqlConfig(errorMode = ErrorMode.IGNORE_FAILED_DROPS))
    void aScriptMayGoOnAfterAnError() {
      assertThat(ids()).containsExactly(1);
    }
  }

  @SpringBootTest(classes = SpringTest.Application.class, properties = "logging.level.root=warn")
  @Nested
  class BesideADataSource extends Cases {}

  @SpringBootTest(
      classes = SpringTest.Application.class,
      properties = {"logging.level.root=warn", SpringTest.NO_JDBC})
  @Nested
  class WithNoDataSource extends Cases {}

  @SpringBootTest(
      classes = {SpringTest.Application.class, TransactionsTest.OwnJdbcManager.class},
      properties = "logging.level.root=warn")
  @Nested
  class WhereJdbcsManagerIsTheDefault extends Cases {}

  @PgwireTest(properties = "logging.level.root=warn")
  @ContextConfiguration(classes = SpringTest.Application.class)
  @Nested
  class InTheSlice extends Cases {
    @Test
    void thereIsNothingElse(@Autowired ApplicationContext context) {
      assertThat(context.getBeanNamesForType(MeterRegistry.class)).isEmpty();
      assertThat(context.getBeanNamesForType(PgJson.class)).hasSize(1);
    }
  }

  @PgwireTest(properties = "logging.level.root=warn")
  @ContextConfiguration(
      classes = {SpringTest.Application.class, TransactionsTest.OwnJdbcManager.class})
  @Nested
  class InTheSliceOfAJdbcService {
    @DynamicPropertySource
    static void database(DynamicPropertyRegistry properties) {
      Cases.database(properties);
    }

    @Test
    void theTransactionIsStillPgwires(@Autowired Queryable db) {
      assertThat(SpringTest.text(db, "txid_current()"))
          .isEqualTo(SpringTest.text(db, "txid_current()"));
    }
  }
}
