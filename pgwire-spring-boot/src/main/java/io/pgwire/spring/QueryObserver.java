package io.pgwire.spring;

import io.micrometer.observation.Observation;
import io.micrometer.observation.ObservationRegistry;
import io.pgwire.PgConfig;
import io.pgwire.PgException;
import io.pgwire.PgObserver;
import io.pgwire.impl.observe.FailureKind;
import org.jspecify.annotations.Nullable;

/**
 * Makes an observation of each call.
 *
 * @param convention the application's, if any
 * @param config that of the pool, if it is known
 */
record QueryObserver(
    ObservationRegistry registry,
    @Nullable QueryObservationConvention convention,
    @Nullable PgConfig config)
    implements PgObserver {
  private static final QueryObservationConvention DEFAULT = new QueryObservationConvention();

  QueryObserver of(PgConfig pool) {
    return new QueryObserver(registry, convention, pool);
  }

  @Override
  public Span query(String sql) {
    Observation observation =
        Observation.createNotStarted(
                convention, DEFAULT, () -> new QueryObservationContext(sql, config), registry)
            .start();
    if (!(observation.getContext() instanceof QueryObservationContext context)) {
      return (rows, failure) -> observation.stop();
    }
    return new Span() {
      @Override
      public void batchSize(long size) {
        context.setBatchSize(size);
      }

      @Override
      public void end(long rows, @Nullable Throwable failure) {
        if (failure != null) {
          String state = failure instanceof PgException e ? e.sqlState() : "none";
          context.setFailure(FailureKind.of(failure).type(), state);
          // Not the failure itself, in whose message the server may quote a value.
          observation.error(
              new PgException(state, failure.getClass().getName() + ", SQLSTATE " + state));
        }
        observation.stop();
      }
    };
  }
}
