import org.jspecify.annotations.NullMarked;

/** OpenTelemetry for pgwire. Start at {@link io.pgwire.opentelemetry.PgTelemetry}. */
@NullMarked
// OpenTelemetry's jars name their modules in their manifests only.
@SuppressWarnings({"requires-automatic", "requires-transitive-automatic"})
module io.pgwire.opentelemetry {
  requires io.opentelemetry.context;
  requires io.pgwire.impl;
  requires transitive io.opentelemetry.api;
  requires transitive io.pgwire;

  exports io.pgwire.opentelemetry;
}
