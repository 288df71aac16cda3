package io.pgwire.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.pgwire.Pg;
import io.pgwire.PgConfig;
import io.pgwire.PgPool;
import io.pgwire.Queryable;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.boot.health.registry.HealthContributorRegistry;
import org.springframework.boot.jdbc.autoconfigure.JdbcConnectionDetails;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.context.ApplicationContextInitializer;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Fallback;
import org.springframework.context.annotation.Lazy;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.embedded.EmbeddedDatabase;
import org.springframework.jdbc.datasource.embedded.EmbeddedDatabaseBuilder;
import org.springframework.jdbc.datasource.embedded.EmbeddedDatabaseType;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.transaction.IllegalTransactionStateException;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.support.TransactionTemplate;

class BackOffTest extends SpringTest {
  private static final String H2 = "jdbc:h2:mem:other";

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
  @CsvSource({"pgPool,false", "pgPool,true", "main,false"})
  void theApplicationsOwnPoolIsUsed(String name, boolean withUrl) {
    context =
        application(List.of())
            .initializers(pool(name, url))
            .properties(NO_JDBC, withUrl ? "pgwire.url=" + url : "a=b")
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
    PgPool own = context.getBean(PgPool.class);
    assertThatThrownBy(() -> own.runInTransaction(tx -> insert(2)))
        .isInstanceOf(IllegalTransactionStateException.class);
    TransactionTemplate managed = context.getBean(TransactionTemplate.class);
    assertThatThrownBy(
            () -> own.runInTransaction(tx -> managed.executeWithoutResult(status -> insert(2))))
        .isInstanceOf(IllegalTransactionStateException.class);
    assertThat(ids()).isEmpty();

    try (Stream<Integer> three = own.sql("select 3").as(Integer.class).stream()) {
      three.forEach(this::insert);
    }
    assertThat(ids()).containsExactly(3);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aSecondPoolGetsOnlyTheCallsThatAskForIt(boolean isSingleton, CapturedOutput log) {
    try (PgPool second = Pg.pool(url + "?application_name=own")) {
      context =
          application(List.of(TwoPools.class))
              .initializers(
                  (GenericApplicationContext starting) -> {
                    if (isSingleton) {
                      starting.getBeanFactory().registerSingleton("reports", second);
                    } else {
                      starting.registerBean("reports", PgPool.class, () -> second);
                    }
                  })
              .properties(NO_JDBC, "pgwire.url=" + url)
              .run();

      TwoPools user = context.getBean(TwoPools.class);
      assertThat(List.of(user.db(), user.pgPool(), user.qualified(), user.reports(), user.any()))
          .map(pool -> text(pool, "current_setting('application_name')"))
          .containsExactly("", "", "", "own", "own");
      assertThat(log).contains("not the PgPool bean reports");
    }
  }

  static class BuiltOnOurs {
    @Bean
    PgPool reports(Queryable db, PgPool pgPool, PgConfig config) {
      return Pg.pool(
          config.toBuilder()
              .option("application_name", text(db, "'o'") + text(pgPool, "'wn'"))
              .build());
    }
  }

  static class NeverOpened {
    @Bean
    @Lazy
    PgPool archive() {
      throw new AssertionError("nobody has asked for it");
    }
  }

  static class DeclaredAsQueryable {
    @Bean
    Queryable reports(PgConfig config) {
      return Pg.pool(config.toBuilder().option("application_name", "own").build());
    }
  }

  static class OnlyByQualifier {
    @Bean(defaultCandidate = false)
    PgPool reports(PgConfig config) {
      return Pg.pool(config.toBuilder().option("application_name", "own").build());
    }
  }

  static class AsFallback {
    @Bean
    @Fallback
    PgPool reports(PgConfig config) {
      return Pg.pool(config.toBuilder().option("application_name", "own").build());
    }
  }

  record OursByName(Queryable db, PgPool pgPool) {}

  @ParameterizedTest
  @CsvSource({
    "BuiltOnOurs,false",
    "NeverOpened,false",
    "DeclaredAsQueryable,false",
    "OnlyByQualifier,true",
    "AsFallback,true"
  })
  void howeverASecondPoolIsDefinedOursStays(String definition, boolean oursByType)
      throws Exception {
    Class<?> second = Class.forName(BackOffTest.class.getName() + "$" + definition);
    start(List.of(second, OursByName.class), NO_JDBC, "pgwire.url=" + url);

    OursByName user = context.getBean(OursByName.class);
    assertThat(List.of(user.db(), user.pgPool(), oursByType ? context.getBean(PgPool.class) : db))
        .map(pool -> text(pool, "current_setting('application_name')"))
        .containsOnly("");
  }

  static class Aliased {
    @Bean({"main", "pgPool"})
    PgPool main(PgConfig config) {
      return Pg.pool(config.toBuilder().option("application_name", "own").build());
    }
  }

  @Test
  void anAliasCountsAsTheName() {
    start(List.of(Aliased.class, OursByName.class), NO_JDBC, "pgwire.url=" + url);

    assertThat(List.of(db, context.getBean(OursByName.class).pgPool()))
        .map(pool -> text(pool, "current_setting('application_name')"))
        .containsOnly("own");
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
