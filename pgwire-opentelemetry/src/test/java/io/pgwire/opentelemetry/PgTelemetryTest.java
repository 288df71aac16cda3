package io.pgwire.opentelemetry;

import static io.opentelemetry.api.common.AttributeKey.stringKey;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.opentelemetry.api.common.Attributes;
import io.opentelemetry.api.trace.Span;
import io.opentelemetry.api.trace.SpanKind;
import io.opentelemetry.context.Scope;
import io.opentelemetry.sdk.OpenTelemetrySdk;
import io.opentelemetry.sdk.metrics.SdkMeterProvider;
import io.opentelemetry.sdk.metrics.data.HistogramPointData;
import io.opentelemetry.sdk.metrics.data.LongPointData;
import io.opentelemetry.sdk.metrics.data.MetricData;
import io.opentelemetry.sdk.metrics.data.PointData;
import io.opentelemetry.sdk.testing.exporter.InMemoryMetricReader;
import io.opentelemetry.sdk.testing.exporter.InMemorySpanExporter;
import io.opentelemetry.sdk.trace.SdkTracerProvider;
import io.opentelemetry.sdk.trace.data.SpanData;
import io.opentelemetry.sdk.trace.data.StatusData;
import io.opentelemetry.sdk.trace.export.SimpleSpanProcessor;
import io.pgwire.Pg;
import io.pgwire.PgConfig;
import io.pgwire.PgConnection;
import io.pgwire.PgPool;
import io.pgwire.PgServerException;
import io.pgwire.PgTimeoutException;
import io.pgwire.Row;
import io.pgwire.fixtures.PgServer;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PgTelemetryTest {
  private final PgServer server = PgServer.shared();
  private final InMemorySpanExporter spans = InMemorySpanExporter.create();
  private final InMemoryMetricReader metrics = InMemoryMetricReader.create();

  @AutoClose
  private final OpenTelemetrySdk sdk =
      OpenTelemetrySdk.builder()
          .setTracerProvider(
              SdkTracerProvider.builder()
                  .addSpanProcessor(SimpleSpanProcessor.create(spans))
                  .build())
          .setMeterProvider(SdkMeterProvider.builder().registerMetricReader(metrics).build())
          .build();

  private final PgConfig config =
      PgConfig.parse(server.url()).toBuilder().option("pool_max_conns", "1").build();
  private final Attributes select =
      Attributes.builder()
          .put("db.system.name", "postgresql")
          .put("db.namespace", "postgres")
          .put("db.operation.name", "SELECT")
          .put("db.query.summary", "SELECT")
          .put("server.address", server.host())
          .put("server.port", server.port())
          .build();

  @Test
  void aCallGivesAClientSpanAndADuration() {
    try (PgConnection db = Pg.connect(PgTelemetry.instrument(config, sdk))) {
      db.sql("select $1::text, 'hush', pg_sleep(0.02)", "hush").one();
    }
    SpanData span = onlySpan();
    assertThat(span.getName()).isEqualTo("SELECT");
    assertThat(span.getKind()).isEqualTo(SpanKind.CLIENT);
    assertThat(span.getStatus()).isEqualTo(StatusData.unset());
    assertThat(span.getAttributes().toBuilder().build())
        .isEqualTo(
            select.toBuilder().put("db.query.text", "select $1::text, ?, pg_sleep(?)").build());
    assertThat(duration().getAttributes()).isEqualTo(select);
    assertThat(duration().getSum()).isBetween(0.02, 19.0);
  }

  private Object attribute(String name) {
    return onlySpan().getAttributes().asMap().entrySet().stream()
        .filter(entry -> entry.getKey().getKey().equals(name))
        .map(Map.Entry::getValue)
        .findFirst()
        .orElse(null);
  }

  @Test
  void aBatchHasItsSizeAndItsTable() {
    try (PgConnection db = Pg.connect(PgTelemetry.instrument(config, sdk))) {
      db.script("create temp table t(id int)");
      spans.reset();
      db.batch("insert into t select $1 where false", List.of(List.of(1), List.of(2), List.of(3)));
    }
    assertThat(onlySpan().getName()).isEqualTo("BATCH INSERT t SELECT");
    assertThat(attribute("db.operation.batch.size")).isEqualTo(3L);
  }

  @Test
  void aTimeoutHasItsState() {
    try (PgConnection db = Pg.connect(PgTelemetry.instrument(config, sdk))) {
      assertThatThrownBy(db.sql("select pg_sleep(60)").timeout(Duration.ofMillis(50))::one)
          .isInstanceOf(PgTimeoutException.class);
    }
    assertThat(attribute("db.response.status_code")).isEqualTo("57014");
  }

  @ParameterizedTest
  @ValueSource(strings = {"stream", "copyOutOf", "copyOut"})
  void aFailureAfterTheFirstRowsIsRecorded(String call) {
    String sql = "select 1 / (100000 - n) from generate_series(1, 100000) n";
    try (PgConnection db = Pg.connect(PgTelemetry.instrument(config, sdk))) {
      assertThatThrownBy(
              () -> {
                switch (call) {
                  case "stream" -> db.sql(sql).stream().forEach(row -> {});
                  case "copyOutOf" -> db.copyOutOf(sql, Integer.class).forEach(row -> {});
                  default -> db.copyOut("copy (" + sql + ") to stdout").readAllBytes();
                }
              })
          .isInstanceOf(PgServerException.class);
    }
    assertThat(attribute("error.type")).isEqualTo("22012");
  }

  @Test
  void whatTheConsumerOfAStreamThrowsIsNotTheQuerysFailure() {
    try (PgConnection db = Pg.connect(PgTelemetry.instrument(config, sdk));
        Stream<Row> rows = db.sql("select generate_series(1, 100000)").stream()) {
      assertThatThrownBy(
              () ->
                  rows.forEach(
                      row -> {
                        throw new NumberFormatException();
                      }))
          .isInstanceOf(NumberFormatException.class);
      assertThat(spans.getFinishedSpanItems()).isEmpty();
    }
    assertThat(onlySpan().getStatus()).isEqualTo(StatusData.unset());
  }

  @Test
  void aRefusalGivesItsStateAndNotItsMessage() {
    try (PgConnection db = Pg.connect(PgTelemetry.instrument(config, sdk))) {
      assertThatThrownBy(db.sql("select $1::text::int", "hush")::one).hasMessageContaining("hush");
    }
    Attributes failed =
        select.toBuilder()
            .put("db.response.status_code", "22P02")
            .put("error.type", "22P02")
            .build();
    assertThat(onlySpan().getStatus()).isEqualTo(StatusData.error());
    assertThat(onlySpan().getAttributes().asMap()).containsAllEntriesOf(failed.asMap());
    assertThat(duration().getAttributes()).isEqualTo(failed);
    assertThat(onlySpan().toString()).doesNotContain("hush");
  }

  @Test
  void anAsyncCallIsTheChildOfItsCallersSpanAndEndsWithItsAnswer() {
    Span parent = sdk.getTracer("test").spanBuilder("request").startSpan();
    try (PgConnection db = Pg.connect(PgTelemetry.instrument(config, sdk));
        PgConnection holder = Pg.connect(config)) {
      holder.sql("select pg_advisory_lock(1)").execute();
      CompletableFuture<Row> answer;
      try (Scope scope = parent.makeCurrent()) {
        answer = db.sql("select pg_advisory_xact_lock(1)").async().one();
        assertThat(Span.current()).isSameAs(parent);
      }
      assertThat(spans.getFinishedSpanItems()).isEmpty();
      holder.sql("select pg_advisory_unlock(1)").execute();
      answer.join();
    }
    assertThat(onlySpan().getParentSpanContext()).isEqualTo(parent.getSpanContext());
  }

  private PgPool measuredPool() {
    return Pg.pool(PgTelemetry.instrument(config, sdk, "main"));
  }

  @Test
  void aPoolIsMeasuredUntilItCloses() {
    try (PgPool pool = measuredPool()) {
      assertThat(poolMetrics())
          .containsAllEntriesOf(
              Map.of(
                  "count idle",
                  1L,
                  "count used",
                  0L,
                  "max",
                  1L,
                  "idle.min",
                  1L,
                  "create_time",
                  1L));
    }
    assertThat(poolMetrics()).containsOnlyKeys("create_time");
  }

  @Test
  void aWaitThatTimesOutIsCounted() {
    try (PgPool pool = measuredPool();
        PgConnection borrowed = pool.borrow()) {
      assertThatThrownBy(pool.sql("select 1").timeout(Duration.ofMillis(20))::one)
          .isInstanceOf(PgTimeoutException.class);
      assertThat(duration().getAttributes())
          .isEqualTo(
              select.toBuilder()
                  .put("error.type", "io.pgwire.PgTimeoutException")
                  .put("db.response.status_code", "57014")
                  .build());
      assertThat(poolMetrics())
          .containsAllEntriesOf(Map.of("count idle", 0L, "count used", 1L, "timeouts", 1L))
          .doesNotContainKey("wait_time");
    }
  }

  @Test
  void aWaitIsPendingAndThenTimed() {
    try (PgPool pool = measuredPool()) {
      CompletableFuture<Row> waiter;
      try (PgConnection borrowed = pool.borrow()) {
        waiter =
            CompletableFuture.supplyAsync(pool.sql("select 1")::one, Thread::startVirtualThread);
        await().until(() -> poolMetrics().get("pending_requests") == 1);
      }
      waiter.join();
      assertThat(poolMetrics())
          .containsAllEntriesOf(Map.of("pending_requests", 0L, "wait_time", 1L));
    }
    assertThat(poolMetrics()).containsOnlyKeys("create_time", "wait_time");
  }

  @Test
  void severalHostsNameThePoolButNoServer() {
    Target target = Target.of(PgConfig.parse("postgresql://a:1,b:2/shop"));
    assertThat(target).hasToString("a,b:1,2/shop");
    assertThat(target.attributes().asMap())
        .containsOnlyKeys(stringKey("db.system.name"), stringKey("db.namespace"));
  }

  private SpanData onlySpan() {
    await().until(() -> !spans.getFinishedSpanItems().isEmpty());
    assertThat(spans.getFinishedSpanItems()).hasSize(1);
    return spans.getFinishedSpanItems().getFirst();
  }

  private HistogramPointData duration() {
    return metrics.collectAllMetrics().stream()
        .filter(metric -> metric.getName().equals("db.client.operation.duration"))
        .flatMap(metric -> metric.getHistogramData().getPoints().stream())
        .findFirst()
        .orElseThrow();
  }

  /** Returns the value of each metric of the pool "main", or for a histogram its count. */
  private Map<String, Long> poolMetrics() {
    String prefix = "db.client.connection.";
    Map<String, Long> values = new HashMap<>();
    for (MetricData metric : metrics.collectAllMetrics()) {
      for (PointData point : metric.getData().getPoints()) {
        if ("main".equals(point.getAttributes().get(stringKey(prefix + "pool.name")))) {
          String state = point.getAttributes().get(stringKey(prefix + "state"));
          values.put(
              metric.getName().replace(prefix, "") + (state == null ? "" : " " + state),
              point instanceof LongPointData sum
                  ? sum.getValue()
                  : ((HistogramPointData) point).getCount());
        }
      }
    }
    return values;
  }
}
