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

  /** Whether the statement may have taken effect. */
  private final boolean mayHaveTakenEffect;

  /** Creates an exception with a five-character SQLSTATE. */
  public PgException(String sqlState, String message) {
    this(sqlState, message, null);
  }

  /** Creates an exception with a five-character SQLSTATE and a cause. */
  public PgException(String sqlState, String message, @Nullable Throwable cause) {
    this(sqlState, message, cause, false);
  }

  /** Creates an exception that says whether its statement {@link #mayHaveTakenEffect}. */
  public PgException(
      String sqlState, String message, @Nullable Throwable cause, boolean mayHaveTakenEffect) {
    super(message, cause);
    this.sqlState = sqlState;
    this.mayHaveTakenEffect = mayHaveTakenEffect;
  }

  /** Leaves the cause to {@link #initCause}. */
  PgException(String sqlState, String message, boolean mayHaveTakenEffect) {
    super(message);
    this.sqlState = sqlState;
    this.mayHaveTakenEffect = mayHaveTakenEffect;
  }

  /**
   * Returns the server's SQLSTATE, or the nearest one for a failure that the client found. {@link
   * SqlState} names the common ones.
   */
  public String sqlState() {
    return sqlState;
  }

  /**
   * Returns whether the statement may have changed something all the same: its answer was lost, it
   * ran but its rows could not be read as asked, or it can commit part of its work, as a script or
   * a procedure can. If not, running it again cannot do anything twice.
   */
  public boolean mayHaveTakenEffect() {
    return mayHaveTakenEffect;
  }
}
