package io.pgwire.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.pgwire.Pg;
import io.pgwire.PgPool;
import io.pgwire.Queryable;
import io.pgwire.fixtures.PgServer;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.boot.health.registry.HealthContributorRegistry;
import org.springframework.boot.jdbc.autoconfigure.JdbcConnectionDetails;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.context.ApplicationContextInitializer;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.embedded.EmbeddedDatabase;
import org.springframework.jdbc.datasource.embedded.EmbeddedDatabaseBuilder;
import org.springframework.jdbc.datasource.embedded.EmbeddedDatabaseType;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.support.TransactionTemplate;

class BackOffTest extends SpringTest {
  private static final String H2 = "jdbc:h2:mem:other";

  /** Leaves no bean that pgwire would register with its pool. */
  private static final String BARE =
      NO_JDBC
          + ",org.springframework.boot.jackson.autoconfigure.JacksonAutoConfiguration"
          + ",org.springframework.boot.micrometer.observation.autoconfigure.ObservationAutoConfiguration";

  record Container(String url) implements JdbcConnectionDetails {
    @Override
    public String getJdbcUrl() {
      return url;
    }

    @Override
    public String getUsername() {
      return "postgres";
    }

    @Override
    public String getPassword() {
      return null;
    }
  }

  record User(Queryable db) {}

  record TwoPools(
      Queryable db,
      PgPool pgPool,
      @Qualifier("pgPool") PgPool qualified,
      PgPool reports,
      PgPool any) {}

  private static ApplicationContextInitializer<GenericApplicationContext> pool(
      String name, String url) {
    return starting ->
        starting.registerBean(name, PgPool.class, () -> Pg.pool(url + "?application_name=own"));
  }

  @Test
  void turnedOffItDefinesNothing() {
    context =
        application(List.of())
            .properties("spring.datasource.url=" + jdbcUrl, "pgwire.enabled=false")
            .run();

    assertThat(context.getBeanDefinitionNames()).noneMatch(name -> name.startsWith("pg"));
    assertThat(context.getBean(PlatformTransactionManager.class))
        .isInstanceOf(JdbcTransactionManager.class);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {NO_JDBC, "spring.datasource.url=" + H2, "spring.datasource.name=embedded"})
  void withNoPostgresUrlOnlyItsUsersFail(String property) {
    context = application(List.of()).properties(property).run();

    assertThat(context.containsBean("transactionManager")).isEqualTo(!property.equals(NO_JDBC));
    assertThat(context.getBean(HealthContributorRegistry.class).getContributor("pgwire")).isNull();
    assertThatThrownBy(application(List.of(User.class)).properties(property)::run)
        .rootCause()
        .hasMessageContaining("set pgwire.url");
  }

  @Test
  void aContainerOfAnotherKindKeepsItsJdbcTransactions() {
    context =
        application(List.of())
            .initializers(
                starting ->
                    starting.getBeanFactory().registerSingleton("container", new Container(H2)))
            .properties("spring.datasource.url=" + jdbcUrl)
            .run();
    JdbcTemplate jdbc = context.getBean(JdbcTemplate.class);

    assertThat(
            context
                .getBean(TransactionTemplate.class)
                .<String>execute(status -> jdbc.queryForObject("select database()", String.class)))
        .isEqualTo("OTHER");
  }

  @ParameterizedTest
  @CsvSource({"pgPool,false", "pgPool,true", "main,false", "main,true"})
  void theApplicationsOwnPoolIsUsed(String name, boolean withUrl) {
    context =
        application(List.of())
            .initializers(pool(name, url))
            .properties(
                withUrl && !name.equals("pgPool") ? BARE : NO_JDBC,
                withUrl ? "pgwire.url=" + url : "a=b")
            .run();
    db = context.getBean(Queryable.class);

    assertThat(context.getBean(PgPool.class)).isSameAs(context.getBean(name));
    context
        .getBean(TransactionTemplate.class)
        .executeWithoutResult(
            status -> {
              assertThat(text(db, "current_setting('application_name')")).isEqualTo("own");
              insert(1);
              status.setRollbackOnly();
            });
    assertThat(ids()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "another database",
        "pool_shared_reads=true",
        "options=-csearch_path=app",
        "a JSON hook"
      })
  void aSecondPoolGetsOnlyTheCallsThatAskForIt(String difference, CapturedOutput log) {
    String second =
        difference.equals("another database")
            ? PgServer.shared().url() + "?"
            : url
                + (difference.contains("=")
                    ? "?" + difference.replace("path=", "path%3D") + "&"
                    : "?");
    context =
        application(List.of(TwoPools.class))
            .initializers(
                (GenericApplicationContext starting) ->
                    starting.registerBean(
                        "reports", PgPool.class, () -> Pg.pool(second + "application_name=own")))
            .properties(difference.equals("a JSON hook") ? NO_JDBC : BARE, "pgwire.url=" + url)
            .run();

    TwoPools user = context.getBean(TwoPools.class);
    assertThat(List.of(user.db(), user.pgPool(), user.qualified(), user.reports(), user.any()))
        .map(pool -> text(pool, "current_setting('application_name')"))
        .containsExactly("", "", "", "own", "own");
    assertThat(log).contains("the PgPool bean reports");
  }

  @Test
  void aPrimaryPoolServesAllThatDoesNotAskForAnother() {
    context =
        application(List.of(TwoPools.class))
            .initializers(
                (GenericApplicationContext starting) -> {
                  starting.registerBean(
                      "main",
                      PgPool.class,
                      () -> Pg.pool(url + "?application_name=main"),
                      bean -> bean.setPrimary(true));
                  pool("reports", url).initialize(starting);
                })
            .properties(NO_JDBC, "pgwire.url=" + url)
            .run();

    TwoPools user = context.getBean(TwoPools.class);
    assertThat(List.of(user.db(), user.pgPool(), user.qualified(), user.reports(), user.any()))
        .map(pool -> text(pool, "current_setting('application_name')"))
        .containsOnly("main");
    assertThat(user.db()).isNotInstanceOf(PgPool.class);
  }

  @Test
  void aUrlWhoseDataSourceATestHasReplacedIsNotUsed() {
    ApplicationContextInitializer<GenericApplicationContext> replace =
        starting ->
            starting.registerBean(
                "dataSource",
                EmbeddedDatabase.class,
                new EmbeddedDatabaseBuilder().setType(EmbeddedDatabaseType.H2)::build);
    context =
        application(List.of())
            .initializers(replace)
            .properties("spring.datasource.url=" + jdbcUrl)
            .run();

    assertThat(context.getBean(PlatformTransactionManager.class))
        .isInstanceOf(JdbcTransactionManager.class);
    assertThatThrownBy(() -> context.getBean(Queryable.class))
        .rootCause()
        .hasMessageContaining("set pgwire.url");
  }
}
