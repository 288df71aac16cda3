package io.pgwire;

import org.jspecify.annotations.Nullable;

/** A call did not finish within its timeout. The state is 57014. */
public final class PgTimeoutException extends PgException {
  private static final long serialVersionUID = 1;

  /** Creates an exception. */
  public PgTimeoutException(String message, boolean mayHaveTakenEffect, @Nullable Throwable cause) {
    super(SqlState.QUERY_CANCELED, message, cause, mayHaveTakenEffect);
  }

  /** Returns false if the statement was never sent or the server confirmed that it stopped it. */
  @Override
  @SuppressWarnings("RedundantOverride") // for its documentation
  public boolean mayHaveTakenEffect() {
    return super.mayHaveTakenEffect();
  }
}
