package io.pgwire.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.micrometer.core.instrument.MeterRegistry;
import io.pgwire.PgConfig;
import io.pgwire.PgServerException;
import io.pgwire.Queryable;
import io.pgwire.Row;
import io.pgwire.testkit.PgServer;
import io.pgwire.testkit.Proxy;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.boot.health.contributor.Status;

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

  @Test
  void withNoUrlTheErrorNamesTheProperty() {
    assertThatThrownBy(() -> PgwireProperties.read(new Binder(), () -> null))
        .hasMessageContaining("pgwire.url");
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

  @Test
  void callsAreObserved() {
    start(List.of());
    insert(1);
    assertThatThrownBy(() -> insert(1)).isInstanceOf(PgServerException.class);
    MeterRegistry meters = context.getBean(MeterRegistry.class);
    for (String state : List.of("none", "23505")) {
      assertThat(
              meters
                  .get("pgwire.query")
                  .tags("db.operation.name", "INSERT", "db.response.status_code", state)
                  .timer()
                  .count())
          .isOne();
    }
  }

  @Test
  void thePoolIsMeasured() {
    start(List.of());
    insert(1);
    MeterRegistry meters = context.getBean(MeterRegistry.class);
    assertThat(meters.get("pgwire.connections.idle").gauge().value()).isOne();
    assertThat(meters.get("pgwire.connections.max").gauge().value()).isEqualTo(10);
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
