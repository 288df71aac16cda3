package io.pgwire.impl.observe;

import io.pgwire.PgServerException;
import io.pgwire.PgTimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * What may be reported of a failure. Its message may not, since the server can quote a value there.
 *
 * @param type the SQLSTATE if the server refused the call, and otherwise the exception's class
 * @param statusCode the SQLSTATE of a refusal or a timeout
 */
public record FailureKind(String type, @Nullable String statusCode) {
  public static FailureKind of(Throwable failure) {
    String className = failure.getClass().getName();
    return switch (failure) {
      case PgServerException refusal -> new FailureKind(refusal.sqlState(), refusal.sqlState());
      case PgTimeoutException timeout -> new FailureKind(className, timeout.sqlState());
      default -> new FailureKind(className, null);
    };
  }
}
