package io.pgwire;

import org.jspecify.annotations.Nullable;

/** A call did not finish within its timeout. The state is 57014. */
public final class PgTimeoutException extends PgException {
  private static final long serialVersionUID = 1;

  /** Whether the statement may have taken effect. */
  private final boolean mayHaveTakenEffect;

  /** Creates an exception. */
  public PgTimeoutException(String message, boolean mayHaveTakenEffect, @Nullable Throwable cause) {
    super("57014", message, cause);
    this.mayHaveTakenEffect = mayHaveTakenEffect;
  }

  /** Returns false if the statement was never sent or the server confirmed that it stopped it. */
  public boolean mayHaveTakenEffect() {
    return mayHaveTakenEffect;
  }
}
