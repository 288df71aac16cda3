package io.pgwire.spring;

import io.micrometer.common.KeyValues;
import io.micrometer.observation.Observation;
import io.micrometer.observation.ObservationConvention;

/**
 * Names the observation {@code pgwire.query} and gives it OpenTelemetry's attributes for database
 * clients. To change those, extend this and make it a bean.
 */
public class QueryObservationConvention implements ObservationConvention<QueryObservationContext> {
  /** Some registries need each meter of a name to have the same tags. */
  private static final String NONE = "none";

  /** Creates the default convention. */
  public QueryObservationConvention() {}

  @Override
  public boolean supportsContext(Observation.Context context) {
    return context instanceof QueryObservationContext;
  }

  @Override
  public String getName() {
    return "pgwire.query";
  }

  @Override
  public String getContextualName(QueryObservationContext context) {
    return context.summary().orElse("OTHER");
  }

  @Override
  public KeyValues getLowCardinalityKeyValues(QueryObservationContext context) {
    return KeyValues.of("db.system.name", "postgresql")
        .and("db.namespace", context.option("dbname").orElse(NONE))
        .and("server.address", context.option("host").orElse(NONE))
        .and("server.port", context.option("port").orElse(NONE))
        .and("db.operation.name", context.operation().orElse("OTHER"))
        .and("db.query.summary", context.summary().orElse("OTHER"))
        .and("db.response.status_code", context.sqlState().orElse(NONE))
        .and("error.type", context.errorType().orElse(NONE));
  }

  @Override
  public KeyValues getHighCardinalityKeyValues(QueryObservationContext context) {
    KeyValues values =
        context.text().map(text -> KeyValues.of("db.query.text", text)).orElse(KeyValues.empty());
    return context.size() > 1
        ? values.and("db.operation.batch.size", Long.toString(context.size()))
        : values;
  }
}
