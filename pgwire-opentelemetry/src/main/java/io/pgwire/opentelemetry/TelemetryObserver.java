package io.pgwire.opentelemetry;

import io.opentelemetry.api.OpenTelemetry;
import io.opentelemetry.api.common.Attributes;
import io.opentelemetry.api.common.AttributesBuilder;
import io.opentelemetry.api.metrics.BatchCallback;
import io.opentelemetry.api.metrics.DoubleHistogram;
import io.opentelemetry.api.metrics.Meter;
import io.opentelemetry.api.metrics.ObservableLongMeasurement;
import io.opentelemetry.api.trace.SpanKind;
import io.opentelemetry.api.trace.StatusCode;
import io.opentelemetry.api.trace.Tracer;
import io.opentelemetry.context.Context;
import io.pgwire.PgConfig;
import io.pgwire.PgObserver;
import io.pgwire.PgPool;
import io.pgwire.PgServerException;
import io.pgwire.PoolStats;
import java.util.List;

/** Turns what pgwire observes into spans and metrics. */
final class TelemetryObserver implements PgObserver {
  private static final String SCOPE = "io.pgwire";
  private static final String CONNECTION = "db.client.connection.";
  private static final List<Double> BUCKETS =
      List.of(0.001, 0.005, 0.01, 0.05, 0.1, 0.5, 1.0, 5.0, 10.0);

  private final Tracer tracer;
  private final Meter meter;
  private final String database;
  private final Attributes targetAttributes;
  private final Attributes poolAttributes;
  private final long minConnections;
  private final long maxConnections;
  private final DoubleHistogram duration;
  private final DoubleHistogram createTime;
  private final DoubleHistogram waitTime;

  TelemetryObserver(PgConfig config, OpenTelemetry openTelemetry, String poolName) {
    Target target = Target.of(config);
    tracer = openTelemetry.getTracer(SCOPE);
    meter = openTelemetry.getMeter(SCOPE);
    database = target.database();
    targetAttributes = target.attributes();
    poolAttributes = Attributes.builder().put(CONNECTION + "pool.name", poolName).build();
    minConnections = Long.parseLong(config.option("pool_min_conns").orElseThrow());
    maxConnections = Long.parseLong(config.option("pool_max_conns").orElseThrow());
    duration = seconds("db.client.operation.duration", "How long calls took");
    createTime = seconds(CONNECTION + "create_time", "How long connections took to open");
    waitTime = seconds(CONNECTION + "wait_time", "How long callers waited for a connection");
  }

  @Override
  public Span query(String sql) {
    long start = System.nanoTime();
    SqlSummary summary = SqlSummary.of(sql);
    String operation = summary.operation();
    Attributes attributes =
        operation == null
            ? targetAttributes
            : targetAttributes.toBuilder().put("db.operation.name", operation).build();
    var builder =
        tracer
            .spanBuilder(operation == null ? database : operation + " " + database)
            .setSpanKind(SpanKind.CLIENT)
            .setAllAttributes(attributes);
    if (summary.text() != null) {
      builder.setAttribute("db.query.text", summary.text());
    }
    var span = builder.startSpan();
    Context context = Context.current().with(span); // links the duration's exemplar to the span
    return (rows, failure) -> {
      Attributes outcome = attributes;
      if (failure != null) {
        outcome = withFailure(attributes, failure);
        span.setAllAttributes(outcome).setStatus(StatusCode.ERROR);
      }
      duration.record(secondsSince(start), outcome, context);
      span.end();
    };
  }

  @Override
  public Span connect() {
    return timeSuccess(createTime);
  }

  @Override
  public Span poolWait() {
    return timeSuccess(waitTime);
  }

  @Override
  public Span pool(PgPool pool) {
    var count = level("count", "{connection}", "Open connections");
    var min = level("idle.min", "{connection}", "Connections kept open when unused");
    var max = level("max", "{connection}", "The most connections allowed");
    var pending = level("pending_requests", "{request}", "Callers waiting for a connection");
    var timeouts =
        meter
            .counterBuilder(CONNECTION + "timeouts")
            .setUnit("{timeout}")
            .setDescription("Callers who gave up waiting for a connection")
            .buildObserver();
    Attributes idle = poolAttributes.toBuilder().put(CONNECTION + "state", "idle").build();
    Attributes used = poolAttributes.toBuilder().put(CONNECTION + "state", "used").build();
    Runnable read =
        () -> {
          PoolStats stats = pool.stats();
          count.record(stats.idle(), idle);
          count.record(stats.connections() - stats.idle(), used);
          min.record(minConnections, poolAttributes);
          max.record(maxConnections, poolAttributes);
          pending.record(stats.waiting(), poolAttributes);
          timeouts.record(stats.timeouts(), poolAttributes);
        };
    BatchCallback callback = meter.batchCallback(read, count, min, max, pending, timeouts);
    return (rows, failure) -> callback.close();
  }

  /** Leaves out the message and the stack trace, in which the server may quote a value. */
  private static Attributes withFailure(Attributes attributes, Throwable failure) {
    AttributesBuilder all = attributes.toBuilder();
    if (failure instanceof PgServerException refusal) {
      all.put("db.response.status_code", refusal.sqlState()).put("error.type", refusal.sqlState());
    } else {
      all.put("error.type", failure.getClass().getName());
    }
    return all.build();
  }

  private Span timeSuccess(DoubleHistogram histogram) {
    long start = System.nanoTime();
    return (rows, failure) -> {
      if (failure == null) {
        histogram.record(secondsSince(start), poolAttributes);
      }
    };
  }

  private DoubleHistogram seconds(String name, String description) {
    return meter
        .histogramBuilder(name)
        .setUnit("s")
        .setDescription(description)
        .setExplicitBucketBoundariesAdvice(BUCKETS)
        .build();
  }

  private ObservableLongMeasurement level(String name, String unit, String description) {
    return meter
        .upDownCounterBuilder(CONNECTION + name)
        .setUnit(unit)
        .setDescription(description)
        .buildObserver();
  }

  private static double secondsSince(long start) {
    return (System.nanoTime() - start) / 1e9;
  }
}
