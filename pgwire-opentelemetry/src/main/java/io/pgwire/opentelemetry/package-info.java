/** Spans and metrics that follow OpenTelemetry's conventions for database clients. */
@NullMarked
package io.pgwire.opentelemetry;

import org.jspecify.annotations.NullMarked;
