package io.pgwire;

import org.jspecify.annotations.Nullable;

/**
 * The statement was sent, but the connection was lost or the thread interrupted before the answer
 * came. It may have taken effect: check before running it again.
 */
public final class PgOutcomeUnknownException extends PgException {
  private static final long serialVersionUID = 1;

  /** Creates an exception. */
  public PgOutcomeUnknownException(String sqlState, String message, @Nullable Throwable cause) {
    super(sqlState, message, cause, true);
  }
}
