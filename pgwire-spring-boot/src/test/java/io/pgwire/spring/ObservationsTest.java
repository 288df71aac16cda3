package io.pgwire.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.micrometer.common.KeyValue;
import io.micrometer.common.KeyValues;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.observation.Observation;
import io.micrometer.observation.ObservationHandler;
import io.pgwire.PgServerException;
import io.pgwire.changes.ChangeStream;
import io.pgwire.changes.Changes;
import io.pgwire.fixtures.PgServer;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Test;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.boot.health.contributor.Status;
import org.springframework.context.ApplicationContextInitializer;
import org.springframework.context.support.GenericApplicationContext;

class ObservationsTest extends SpringTest {
  static class Recorder implements ObservationHandler<QueryObservationContext> {
    final List<QueryObservationContext> calls = new CopyOnWriteArrayList<>();

    @Override
    public boolean supportsContext(Observation.Context context) {
      return context instanceof QueryObservationContext;
    }

    @Override
    public void onStop(QueryObservationContext context) {
      calls.add(context);
    }
  }

  static class OwnConvention extends QueryObservationConvention {
    @Override
    public KeyValues getLowCardinalityKeyValues(QueryObservationContext context) {
      return KeyValues.of("what", context.summary().orElse(""));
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
                  .tags(
                      "db.operation.name",
                      "INSERT",
                      "db.query.summary",
                      "INSERT t",
                      "db.namespace",
                      database(url),
                      "db.response.status_code",
                      state,
                      "error.type",
                      state)
                  .timer()
                  .count())
          .isOne();
    }
  }

  @Test
  void aSpanTellsItsTablesAndNoValue() {
    start(List.of(Recorder.class));
    db.batch("/* hush */ insert into t values ($1 + 5)", List.of(List.of(1), List.of(2)));
    assertThatThrownBy(db.sql("select 'hush'::int from t")::list).hasMessageContaining("hush");

    List<QueryObservationContext> calls = context.getBean(Recorder.class).calls;
    assertThat(calls)
        .map(QueryObservationContext::getContextualName)
        .containsExactly("BATCH INSERT t", "SELECT t");
    assertThat(calls.getFirst().getHighCardinalityKeyValues())
        .containsExactly(
            KeyValue.of("db.operation.batch.size", "2"),
            KeyValue.of("db.query.text", "insert into t values ($1 + ?)"));
    assertThat(calls.toString()).contains("22P02").doesNotContain("hush");
  }

  @Test
  void aConventionOfTheApplicationsDecides() {
    start(List.of(OwnConvention.class));
    insert(1);

    assertThat(
            context
                .getBean(MeterRegistry.class)
                .get("pgwire.query")
                .tag("what", "INSERT t")
                .timer()
                .count())
        .isOne();
  }

  @Test
  void thePoolIsMeasured() {
    start(List.of());
    insert(1);

    MeterRegistry meters = context.getBean(MeterRegistry.class);
    assertThat(meters.get("pgwire.connections.idle").gauge().value()).isOne();
    assertThat(meters.get("pgwire.connections.max").gauge().value()).isEqualTo(10);
  }

  @Test
  void aChangeStreamHasHealthAndFigures() {
    Assumptions.assumeTrue(PgServer.shared().majorVersion() >= 12);
    try (PgServer server = PgServer.builder().setting("wal_level", "logical").start()) {
      server.execute("create table t (id int primary key); create publication p for table t");
      ApplicationContextInitializer<GenericApplicationContext> stream =
          starting ->
              starting.registerBean(
                  "orders", ChangeStream.class, Changes.of(server.url()).publication("p")::open);
      context = application(List.of()).initializers(stream).properties(NO_JDBC).run();
      HealthIndicator health =
          context.getBean("pgwireChangesHealthIndicator", HealthIndicator.class);
      MeterRegistry meters = context.getBean(MeterRegistry.class);

      server.execute("insert into t values (1)");
      assertThat(context.getBean(ChangeStream.class).poll(Duration.ofSeconds(30))).isPresent();
      assertThat(
              meters.get("pgwire.changes.events").tag("stream", "orders").functionCounter().count())
          .isOne();
      assertThat(health.health().getStatus()).isEqualTo(Status.UP);

      server.stop();
      await().until(() -> health.health().getStatus().equals(Status.DOWN));
      assertThat(meters.get("pgwire.changes.connected").gauge().value()).isZero();
    }
  }
}
