package io.pgwire.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.pgwire.PgConfig;
import io.pgwire.Queryable;
import io.pgwire.fixtures.PgServer;
import java.time.ZoneId;
import java.util.List;
import java.util.TimeZone;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.jdbc.autoconfigure.JdbcConnectionDetails;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.mock.env.MockEnvironment;

class DataSourcePropertiesTest extends SpringTest {
  private static final String HIKARI = "spring.datasource.hikari.";

  private PgConfig read(String query, String... properties) {
    MockEnvironment environment =
        new MockEnvironment().withProperty("spring.datasource.url", jdbcUrl + query);
    for (String property : properties) {
      String[] parts = property.split("=", 2);
      environment.setProperty(parts[0], parts[1]);
    }
    return new PgwireProperties(environment).read(null);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      schema=My App                                           | current_schema()
      data-source-properties.currentSchema="My App",public    | current_schemas(false)::text
      connection-init-sql=set role pg_signal_backend          | current_user
      connectionInitSql=set work_mem = 77; set time zone 3    | current_setting('TimeZone')
      transaction-isolation=TRANSACTION_REPEATABLE_READ       | current_setting('transaction_isolation')
      transaction-isolation=8                                 | current_setting('transaction_isolation')
      data-source-properties.options=-c statement_timeout=9s  | current_setting('statement_timeout')
      data-source-properties.ApplicationName=a+b&c            | current_setting('application_name')
      """)
  void aSessionIsLikeTheDataSources(String property, String expression) {
    watcher.script("create schema \"My App\"");
    start(List.of(), HIKARI + property, "pgwire.options.options=-c lock_timeout=1s");

    assertThat(text(db, expression))
        .isEqualTo(
            context
                .getBean(JdbcTemplate.class)
                .queryForObject("select " + expression, String.class))
        .isNotEqualTo(text(watcher, expression));
    assertThat(text(db, "current_setting('lock_timeout')")).isEqualTo("1s");
  }

  @Test
  void aReadOnlyDataSourceMakesAReadOnlyPool() {
    start(List.of(), HIKARI + "read-only=true");

    assertThatThrownBy(() -> insert(1)).hasMessageContaining("read-only");
  }

  @ParameterizedTest
  @ValueSource(strings = {"sslmode=verify-full", "ssl=true", "channelBinding=require"})
  void whatTheDriverIsToldOfTlsHoldsForUs(String property) {
    assertThatThrownBy(() -> start(List.of(), HIKARI + "data-source-properties." + property))
        .hasMessageMatching("(?s).*(does not accept TLS|channel_binding=require cannot be met).*");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "hikari.data-source-properties.sslhostnameverifier",
        "hikari.data-source-properties.socketFactory",
        "hikari.data-source-properties.authenticationPluginClassName",
        "hikari.data-source-properties.jaasApplicationName",
        "hikari.credentials-provider-class-name",
        "tomcat.connection-properties",
        "tomcat.init-s-q-l",
        "dbcp2.connection-init-sqls"
      })
  void aSecuritySettingThatCannotBeHonouredStopsTheStart(String property) {
    assertThatThrownBy(() -> read("", "spring.datasource." + property + "=hush"))
        .hasMessageContaining(property.substring(property.lastIndexOf('.') + 1))
        .hasMessageContaining("pgwire.url")
        .hasMessageNotContaining("hush");
  }

  @Test
  void anyOtherIsWarnedOf(CapturedOutput log) {
    start(
        List.of(),
        HIKARI + "auto-commit=false",
        HIKARI + "data-source-properties.socketTimeout=30",
        HIKARI + "data-source-properties.reWriteBatchedInserts=true",
        HIKARI + "pool-name=main");

    assertThat(log.getAll().lines().filter(line -> line.contains("cannot honour")))
        .map(line -> line.replaceAll(".*\\.([\\w-]+);.*", "$1"))
        .containsExactlyInAnyOrder("auto-commit", "socketTimeout");
  }

  @ParameterizedTest
  @CsvSource({
    "query-timeout=1s, 0, true",
    "queryTimeout=5, 0, true",
    "query-timeout=1s, 2s, false",
    "max-rows=100, 2s, true",
    "max-rows=-1, 0, false",
    "fetch-size=100, 0, false"
  })
  void aLimitOfJdbcTemplateThatPgwireLacksIsWarnedOf(
      String limit, String timeout, boolean warns, CapturedOutput log) {
    start(List.of(), "spring.jdbc.template." + limit, "pgwire.options.query_timeout=" + timeout);

    assertThat(log.getAll().contains("applies only to JDBC")).isEqualTo(warns);
  }

  @Test
  void thePoolHasHikarisLimitsUnlessItIsGivenItsOwn() {
    String[] hikari = {
      HIKARI + "maximumPoolSize=30", HIKARI + "minimum-idle=20", HIKARI + "connection-timeout=2500"
    };
    assertThat(read("", hikari).toString())
        .contains("pool_min_conns=20", "pool_max_conns=30", "pool_acquire_timeout=2500ms");
    assertThat(read("?pool_max_conns=4&pool_acquire_timeout=1s", hikari).toString())
        .contains("pool_min_conns=4", "pool_max_conns=4", "pool_acquire_timeout=1000ms");
    assertThat(
            read("", HIKARI + "maximum-pool-size=2", "pgwire.options.pool_min_conns=5").toString())
        .contains("pool_max_conns=5");
  }

  @Test
  void theUrlOutranksTheDriversProperties() {
    assertThat(
            read("?sslmode=require", HIKARI + "data-source-properties.sslmode=disable")
                .option("sslmode"))
        .contains("require");
  }

  @ParameterizedTest
  @CsvSource({
    "Asia/Tokyo,UTC,true",
    "Asia/Tokyo,Japan,false",
    "Etc/UTC,UTC,false",
    "Europe/London,UTC,true",
    "Asia/Tokyo,GMT+9,true"
  })
  void anotherTimeZoneThanTheJvmsIsWarnedOf(
      String jvm, String session, boolean differs, CapturedOutput log) {
    TimeZone before = TimeZone.getDefault();
    TimeZone.setDefault(TimeZone.getTimeZone(ZoneId.of(jvm)));
    try {
      start(List.of(), "pgwire.options.timezone=" + session);
    } finally {
      TimeZone.setDefault(before);
    }

    assertThat(log.getAll().contains("pgwire's sessions have the time zone")).isEqualTo(differs);
  }

  @Test
  void aContainerOutranksEachPropertyOfTheAddress() {
    String developers = PgServer.shared().createDatabase();
    JdbcConnectionDetails container = new BackOffTest.Container(jdbcUrl);
    context =
        application(List.of())
            .initializers(
                starting -> starting.getBeanFactory().registerSingleton("container", container))
            .properties(
                "pgwire.url=" + developers,
                "pgwire.username=developer",
                "pgwire.options.dbname=" + database(developers),
                HIKARI + "schema=pg_catalog")
            .run();

    assertThat(text(context.getBean(Queryable.class), "current_database() || current_schema()"))
        .isEqualTo(database(url) + "pg_catalog");
  }

  @Test
  void whatIsBlankOrBelowHikarisFloorCountsAsUnset() {
    PgConfig config = read("", "pgwire.url= ", HIKARI + "max-lifetime=600");

    assertThat(config.option("dbname")).contains(database(url));
    assertThat(config.option("pool_max_conn_lifetime")).contains("1800000ms");
  }
}
