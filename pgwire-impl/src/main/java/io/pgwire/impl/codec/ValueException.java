package io.pgwire.impl.codec;

import org.jspecify.annotations.Nullable;

/**
 * A value cannot be converted. The message gives the cause and the fix, and never the value.
 * Whoever knows the parameter or column catches this and throws a {@code PgException} that names
 * it.
 */
public final class ValueException extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** The SQLSTATE of a Java class that does not go with a type. */
  public static final String MISMATCH = "42804";

  public static final String ALTERED = "55000";

  private final String sqlState;

  public ValueException(String sqlState, String problem) {
    this(sqlState, problem, null);
  }

  /** The cause is what the user's own code threw, and may quote the value. */
  public ValueException(String sqlState, String problem, @Nullable Throwable cause) {
    super(problem, cause, false, false);
    this.sqlState = sqlState;
  }

  public String sqlState() {
    return sqlState;
  }

  /** The class of a bound value is not among those that the codec takes. */
  public static ValueException expected(String classes) {
    return new ValueException(MISMATCH, "bind " + classes);
  }

  public static ValueException inexact(String problem) {
    return new ValueException("22003", problem);
  }

  public static ValueException altered() {
    return new ValueException(
        ALTERED,
        "the type was altered, so that the value does not fit the definition that pgwire has; select it again, or in a change stream read it as String");
  }

  public static ValueException malformed() {
    return new ValueException("22P03", "the server sent bytes that are not a value of this type");
  }

  public static void requireLength(int length, int expected) {
    if (length != expected) {
      throw malformed();
    }
  }
}
