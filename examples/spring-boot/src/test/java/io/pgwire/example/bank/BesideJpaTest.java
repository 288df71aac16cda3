package io.pgwire.example.bank;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.micrometer.core.instrument.MeterRegistry;
import io.pgwire.Pg;
import io.pgwire.PgConfig;
import io.pgwire.PgPool;
import io.pgwire.Queryable;
import io.pgwire.changes.ChangeStream;
import io.pgwire.changes.Changes;
import io.pgwire.spring.PgwireAutoConfiguration;
import io.pgwire.test.TestDatabase;
import jakarta.persistence.EntityManager;
import java.time.Duration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.springframework.beans.factory.annotation.Qualifier;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.boot.health.contributor.Status;
import org.springframework.boot.jdbc.autoconfigure.JdbcConnectionDetails;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.support.TransactionTemplate;

/** What a team meets when it adds pgwire to a service that has JPA and Flyway. */
@ExtendWith(OutputCaptureExtension.class)
class BesideJpaTest {
  private final String url = TestDatabase.fromSql().create();

  private final SpringApplicationBuilder application =
      new SpringApplicationBuilder(BankApplication.class).web(WebApplicationType.NONE);
  private ConfigurableApplicationContext context;

  record Reports(@Qualifier("replica") Queryable db) {}

  @ImportAutoConfiguration(PgwireAutoConfiguration.class)
  static class WithoutJdbc {}

  /** As that of a test container. */
  private record Container(String getJdbcUrl, String getUsername, String getPassword)
      implements JdbcConnectionDetails {}

  private void start(String... properties) {
    context =
        application
            .properties(
                "spring.datasource.url=" + url,
                "spring.main.banner-mode=off",
                "logging.level.root=warn")
            .properties(properties)
            .run();
  }

  @AfterEach
  void stop() {
    if (context != null) {
      context.close();
    }
  }

  private String select(String expression) {
    return context.getBean(Queryable.class).sql("select " + expression).one().getString(0);
  }

  @Test
  void pgwireWorksInTheSchemaAndThePoolSizeOfTheDataSource() {
    start("spring.datasource.hikari.schema=bank", "spring.flyway.schemas=bank");
    context.getBean(Customers.class).save(new Customer(1, "Ada"));

    assertThat(select("name from customers")).isEqualTo("Ada");
    assertThat(select("current_schema() || current_setting('application_name')"))
        .isEqualTo("bankbank");
    assertThat(context.getBean(PgConfig.class).option("pool_max_conns")).contains("5");
  }

  @Test
  void aSettingOfTlsIsNeverDropped() {
    assertThatThrownBy(
            () ->
                start(
                    "spring.flyway.url=" + url,
                    "spring.datasource.url=" + url.replace("&sslmode=disable", ""),
                    "spring.jpa.database-platform=org.hibernate.dialect.PostgreSQLDialect",
                    "spring.jpa.properties.hibernate.boot.allow_jdbc_metadata_access=false",
                    "spring.datasource.hikari.data-source-properties.sslmode=verify-full"))
        .hasMessageContaining("pgwireDatabase")
        .hasMessageContaining("does not accept TLS");
  }

  @Test
  void whatDiffersOrHasNoEffectIsWarnedOf(CapturedOutput log) {
    start(
        "pgwire.options.timezone=Pacific/Chatham",
        "pgwire.pool_max_conns=3",
        "spring.datasource.hikari.keepalive-time=60000",
        "pgwire.options.pool_acquire_timeout=1m");

    assertThat(log)
        .contains(
            "time zone Pacific/Chatham",
            "write pgwire.options.pool_max_conns",
            "cannot honour spring.datasource.hikari.keepalive-time");
    assertThat(context.getBean(PgConfig.class).option("pool_acquire_timeout")).contains("60000ms");
  }

  @Test
  void aContainerOutranksTheDevelopersDatabase() {
    application.initializers(
        starting ->
            starting
                .getBeanFactory()
                .registerSingleton("container", new Container(url, "postgres", null)));
    start("pgwire.url=" + TestDatabase.fromSql().create());

    assertThat(select("count(*) from accounts")).isEqualTo("0");
  }

  @Test
  void aSaveInsideARolledBackPgwireTransactionIsWarnedOf(CapturedOutput log) {
    start();

    new TransactionTemplate(
            context.getBean("pgwireTransactionManager", PlatformTransactionManager.class))
        .executeWithoutResult(
            status -> {
              context.getBean(Customers.class).save(new Customer(1, "Ada"));
              status.setRollbackOnly();
            });

    assertThat(select("name from customers")).isEqualTo("Ada");
    assertThat(log)
        .contains("had committed inside it stays (commits: 1", "SimpleJpaRepository.save");
  }

  @Test
  void turnedOffItLeavesOnlyItsUsersWithoutABean() {
    assertThatThrownBy(() -> start("pgwire.enabled=false"))
        .rootCause()
        .hasMessageContaining("No qualifying bean of type 'io.pgwire.Queryable'");
  }

  @Test
  void aPoolOfTheApplicationsOwnIsUsed() {
    application.initializers(
        (GenericApplicationContext starting) ->
            starting.registerBean(
                "pgPool", PgPool.class, () -> Pg.pool(url + "&application_name=own")));
    start();

    assertThat(select("current_setting('application_name')")).isEqualTo("own");
  }

  @Test
  void aReplicaHasItsOwnQueryable() {
    application.initializers(
        (GenericApplicationContext starting) -> starting.registerBean(Reports.class));
    start("pgwire.databases.replica.url=" + url + "&pool_shared_reads=true");

    assertThat(
            context
                .getBean(Reports.class)
                .db()
                .sql("show transaction_read_only")
                .one()
                .getString(0))
        .isEqualTo("on");
    assertThat(select("current_setting('transaction_read_only')")).isEqualTo("off");
  }

  @Test
  void theSqlIsLoggedAndMeasuredWithoutItsValues(CapturedOutput log) {
    start("logging.level.io.pgwire.sql=debug");

    assertThat(context.getBean(Accounts.class).find(987654321)).isEmpty();

    assertThat(log)
        .contains("select id, cents from accounts where id = $1 [")
        .doesNotContain("987654321");
    assertThat(
            context
                .getBean(MeterRegistry.class)
                .get("pgwire.query")
                .tag("db.query.summary", "SELECT accounts")
                .timer()
                .count())
        .isOne();
  }

  @Test
  void soIsAnEntityThatPgwiresCommitDoesNotSave(CapturedOutput log) {
    start();
    TransactionTemplate ofPgwire =
        new TransactionTemplate(
            context.getBean("pgwireTransactionManager", PlatformTransactionManager.class));
    EntityManager entities = context.getBean(EntityManager.class);

    ofPgwire.executeWithoutResult(status -> assertThat(entities.find(Customer.class, 1)).isNull());
    context
        .getBean(TransactionTemplate.class)
        .executeWithoutResult(
            outer ->
                ofPgwire.executeWithoutResult(status -> entities.persist(new Customer(1, "Ada"))));
    assertThat(log).doesNotContain("does NOT save");

    ofPgwire.executeWithoutResult(status -> entities.persist(new Customer(2, "Grace")));
    assertThat(select("string_agg(name, ',') from customers")).isEqualTo("Ada");
    assertThat(log).contains("does NOT save");
  }

  @Test
  void aChangeStreamShowsInHealthAndMeters() {
    start();
    assumeTrue(Integer.parseInt(select("current_setting('server_version_num')")) >= 12_00_00);
    context.getBean(Queryable.class).script("create publication bank for table customers");
    try (ConfigurableApplicationContext streaming =
        new SpringApplicationBuilder(BankApplication.class)
            .web(WebApplicationType.NONE)
            .initializers(
                (GenericApplicationContext starting) ->
                    starting.registerBean(
                        "customerChanges",
                        ChangeStream.class,
                        Changes.of(url).publication("bank")::open))
            .run(
                "--spring.datasource.url=" + url,
                "--spring.main.banner-mode=off",
                "--logging.level.root=warn")) {
      HealthIndicator health =
          streaming.getBean("pgwireChangesHealthIndicator", HealthIndicator.class);
      ChangeStream changes = streaming.getBean(ChangeStream.class);

      context.getBean(Customers.class).save(new Customer(1, "Ada"));
      assertThat(changes.poll(Duration.ofSeconds(30))).isPresent();
      assertThat(
              streaming
                  .getBean(MeterRegistry.class)
                  .get("pgwire.changes.events")
                  .functionCounter()
                  .count())
          .isOne();
      assertThat(health.health().getStatus()).isEqualTo(Status.UP);

      changes.close();
      assertThat(health.health().getStatus()).isEqualTo(Status.DOWN);
    }
  }

  @Test
  void withNoDataSourcePgwireRunsTheSchemaScript() {
    context =
        new SpringApplicationBuilder(WithoutJdbc.class)
            .web(WebApplicationType.NONE)
            .run(
                "--pgwire.url=" + url,
                "--spring.sql.init.mode=always",
                "--spring.sql.init.schema-locations=classpath:db/migration/V1__accounts.sql",
                "--spring.main.banner-mode=off",
                "--logging.level.root=warn");

    assertThat(select("count(*) from accounts")).isEqualTo("0");
  }
}
