package io.pgwire;

import org.jspecify.annotations.Nullable;

/** The statement never reached a server, so it had no effect and is safe to run again. */
public final class PgNotSentException extends PgException {
  private static final long serialVersionUID = 1;

  /** Creates an exception. */
  public PgNotSentException(String sqlState, String message, @Nullable Throwable cause) {
    super(sqlState, message, cause);
  }
}
