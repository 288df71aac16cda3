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
import io.pgwire.PoolStats;
import io.pgwire.impl.observe.FailureKind;
import io.pgwire.impl.sql.SqlSummary;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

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
    return new QuerySpan(SqlSummary.of(sql));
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
    FailureKind kind = FailureKind.of(failure);
    AttributesBuilder all = attributes.toBuilder().put("error.type", kind.type());
    if (kind.statusCode() != null) {
      all.put("db.response.status_code", kind.statusCode());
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

  /** One call's span and duration. */
  private final class QuerySpan implements Span {
    private final long start = System.nanoTime();
    private final SqlSummary sql;
    private final io.opentelemetry.api.trace.Span span;

    /** Links the duration's exemplar to the span. */
    private final Context context;

    private volatile long batchSize;

    QuerySpan(SqlSummary sql) {
      this.sql = sql;
      var builder =
          tracer
              .spanBuilder(Objects.requireNonNullElse(sql.summary(), database))
              .setSpanKind(SpanKind.CLIENT)
              .setAllAttributes(attributes(sql.summary()));
      if (sql.text() != null) {
        builder.setAttribute("db.query.text", sql.text());
      }
      this.span = builder.startSpan();
      this.context = Context.current().with(span);
    }

    @Override
    public void batchSize(long size) {
      batchSize = size;
    }

    @Override
    public void end(long rows, @Nullable Throwable failure) {
      String summary = sql.summary();
      if (batchSize > 1 && summary != null) {
        summary = SqlSummary.ofBatch(summary);
        span.updateName(summary);
      }
      long size = Math.max(batchSize, sql.statements());
      if (size > 1) {
        span.setAttribute("db.operation.batch.size", size);
      }
      Attributes outcome = attributes(summary);
      if (failure != null) {
        outcome = withFailure(outcome, failure);
        span.setStatus(StatusCode.ERROR);
      }
      duration.record(secondsSince(start), outcome, context);
      span.setAllAttributes(outcome).end();
    }

    private Attributes attributes(@Nullable String summary) {
      AttributesBuilder attributes = targetAttributes.toBuilder();
      if (sql.operation() != null) {
        attributes.put("db.operation.name", sql.operation());
      }
      if (summary != null) {
        attributes.put("db.query.summary", summary);
      }
      return attributes.build();
    }
  }
}
