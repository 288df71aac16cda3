package io.pgwire.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.pgwire.PgConfig;
import io.pgwire.Queryable;
import io.pgwire.Row;
import io.pgwire.config.OptionTable;
import io.pgwire.fixtures.PgServer;
import io.pgwire.fixtures.Proxy;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.boot.SpringBootVersion;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.boot.health.contributor.Status;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.mock.env.MockEnvironment;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

class AutoConfigurationTest extends SpringTest {
  @Test
  void pgwireUrlComesFirstAndTakesOptions() {
    start(
        List.of(),
        "pgwire.url=" + PgServer.shared().url(),
        "pgwire.options.application-name=shop",
        "pgwire.options.pool_max_conns=3");
    assertThat(
            db.sql("select current_database() || current_setting('application_name')")
                .one()
                .getString(0))
        .isEqualTo("postgresshop");
    assertThat(context.getBean(PgConfig.class).option("pool_max_conns")).contains("3");
  }

  @Test
  void theDataSourcesLoginIsUsedUnlessItsUrlHasOne() {
    start(
        List.of(),
        "spring.datasource.url=" + jdbcUrl + "?user=postgres",
        "spring.datasource.username=nobody",
        "spring.datasource.password=secret");
    PgConfig config = context.getBean(PgConfig.class);
    assertThat(List.of(config.option("user"), config.option("password")))
        .map(Optional::orElseThrow)
        .containsExactly("postgres", "secret");
  }

  @ParameterizedTest
  @CsvSource({
    "1m,60000ms",
    "PT30S,30000ms",
    "1d,86400000ms",
    "5min,300000ms",
    "7,7000ms",
    "1us,1ms",
    "0,0ms"
  })
  void durationsAreSpringsOrOurs(String written, String meant) {
    MockEnvironment environment =
        new MockEnvironment()
            .withProperty("pgwire.url", url)
            .withProperty("pgwire.options.queryTimeout", written);

    assertThat(new PgwireProperties(environment).read(null).option("query_timeout"))
        .contains(meant);
  }

  @Test
  void aMisplacedPropertyIsWarnedOf(CapturedOutput log) {
    start(
        List.of(),
        "pgwire.pool_max_conns=3",
        "pgwire.user=x",
        "pgwire.translate=true",
        "pgwire.translateExceptions=false",
        "pgwire.options.sslmode=disable");

    assertThat(log.getAll().lines().filter(line -> line.contains("has no effect"))).hasSize(3);
    assertThat(log)
        .contains("pgwire.pool_max_conns has no effect; write pgwire.options.pool_max_conns")
        .contains("pgwire.translate has no");
  }

  @Test
  void sessionsHaveTheApplicationsName() {
    start(List.of(), "spring.application.name=shop");

    assertThat(text(db, "current_setting('application_name')")).isEqualTo("shop");
  }

  @Test
  void theMetadataHasEachOptionThatHasAnEffectWithItsDefault() throws IOException {
    JsonNode metadata =
        new JsonMapper()
            .readTree(
                Files.readString(
                    Path.of("src/main/resources/META-INF/spring-configuration-metadata.json")));
    List<String> listed = new ArrayList<>();
    for (JsonNode property : metadata.get("properties")) {
      String name = property.get("name").asString();
      if (name.startsWith("pgwire.options.")) {
        String option = name.substring("pgwire.options.".length()).replace('-', '_');
        listed.add(option);
        MockEnvironment environment =
            new MockEnvironment().withProperty("pgwire.url", "postgresql://");
        if (property.has("defaultValue")) {
          environment.setProperty(name, property.get("defaultValue").asString());
        }
        assertThat(new PgwireProperties(environment).read(null).option(option))
            .isEqualTo(PgConfig.builder().build().option(option));
      }
    }
    assertThat(listed)
        .containsAll(
            OptionTable.ALL.stream()
                .map(option -> option.name())
                .takeWhile(name -> !name.equals("gssencmode"))
                .toList());
  }

  @Test
  void anOlderBootIsToldWhatIsNeeded() {
    BootVersionCheck.check(SpringBootVersion.getVersion());
    assertThatThrownBy(() -> BootVersionCheck.check("3.5.16"))
        .hasMessageContaining("needs Spring Boot 4, but this is 3.5.16");
  }

  @Test
  void withoutJdbcTheScriptsRunIfAskedForAndAreOtherwiseWarnedOf(
      CapturedOutput log, @TempDir Path folder) throws IOException {
    Path script =
        Files.writeString(
            folder.resolve("schema.sql"),
            """
      create function seven() returns int language plpgsql as $$ begin return 7; end $$;
      create index concurrently on t (id);
      begin; lock t; commit;
        insert into t values (seven()) -- no semicolon
      """);
    String location = "spring.sql.init.schema-locations=" + script.toUri();
    start(List.of(), NO_JDBC, location);
    assertThat(log).contains("schema.sql is not run");
    context.close();

    start(List.of(), NO_JDBC, location, "spring.sql.init.mode=always");
    assertThat(ids()).containsExactly(7);
    context.close();

    assertThatThrownBy(() -> start(List.of(), NO_JDBC, location, "spring.sql.init.mode=always"))
        .hasMessageContaining("schema.sql has failed");
    watcher.script("delete from t");
    start(
        List.of(),
        NO_JDBC,
        location,
        "spring.sql.init.mode=always",
        "spring.sql.init.continue-on-error=true");
    assertThat(ids()).containsExactly(7);
  }

  @Test
  void jsonGoesThroughTheApplicationsMapper() {
    record Line(String itemName) {}
    start(List.of(), "spring.jackson.property-naming-strategy=SNAKE_CASE");
    Row row = db.sql("select $1::jsonb", new Line("tea")).one();
    assertThat(row.getString(0)).isEqualTo("{\"item_name\": \"tea\"}");
    assertThat(row.get(0, Line.class)).isEqualTo(new Line("tea"));
  }

  @Test
  void healthFollowsTheServerAlsoFromALazyStart() {
    try (Proxy proxy = Proxy.to(PgServer.shared())) {
      proxy.refuse(true);
      start(
          List.of(), "pgwire.url=" + proxy.url() + "?pool_connect=lazy&pool_acquire_timeout=100ms");
      HealthIndicator indicator = context.getBean("pgwireHealthIndicator", HealthIndicator.class);
      assertThat(indicator.health().getStatus()).isEqualTo(Status.DOWN);
      proxy.refuse(false);
      await().until(() -> indicator.health().getStatus().equals(Status.UP));
    }
  }

  record LastWriter(Queryable db) implements DisposableBean {
    @Override
    public void destroy() {
      db.sql("insert into t values (1)").execute();
    }
  }

  @Test
  void thePoolClosesAfterTheBeansThatUseIt() {
    start(List.of(LastWriter.class));
    context.close();
    assertThat(ids()).containsExactly(1);
    assertThatThrownBy(() -> insert(2)).hasMessageContaining("closed");
  }
}
