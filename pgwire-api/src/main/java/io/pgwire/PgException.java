package io.pgwire;

import org.jspecify.annotations.Nullable;

/**
 * A call failed. Subtypes mark the cases where a caller acts differently. This type itself stands
 * for bad input, misuse and a value that cannot be read, and also for an interrupt that stopped the
 * statement and a commit that became a rollback.
 */
public class PgException extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** The SQLSTATE. */
  private final String sqlState;

  /** Creates an exception with a five-character SQLSTATE. */
  public PgException(String sqlState, String message) {
    this(sqlState, message, null);
  }

  /** Creates an exception with a five-character SQLSTATE and a cause. */
  public PgException(String sqlState, String message, @Nullable Throwable cause) {
    super(message, cause);
    this.sqlState = sqlState;
  }

  /** Returns the server's SQLSTATE, or the nearest one for a failure that the client found. */
  public String sqlState() {
    return sqlState;
  }
}
