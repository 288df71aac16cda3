package io.pgwire;

/**
 * The values of {@link PgException#sqlState()} that applications commonly act on, by PostgreSQL's
 * names.
 */
public final class SqlState {
  /** The connection or the pool has been closed. */
  public static final String CONNECTION_DOES_NOT_EXIST = "08003";

  /** A string is too long for its column. */
  public static final String STRING_DATA_RIGHT_TRUNCATION = "22001";

  /** A number does not fit its type. */
  public static final String NUMERIC_VALUE_OUT_OF_RANGE = "22003";

  /** A string is no value of its type. */
  public static final String INVALID_TEXT_REPRESENTATION = "22P02";

  /** A column that must have a value got NULL. */
  public static final String NOT_NULL_VIOLATION = "23502";

  /** A row refers to one that does not exist, or is still referred to. */
  public static final String FOREIGN_KEY_VIOLATION = "23503";

  /** A key exists already. */
  public static final String UNIQUE_VIOLATION = "23505";

  /** A row fails a CHECK constraint. */
  public static final String CHECK_VIOLATION = "23514";

  /** A row conflicts with another under an EXCLUDE constraint. */
  public static final String EXCLUSION_VIOLATION = "23P01";

  /** A write reached a read-only transaction or a standby. */
  public static final String READ_ONLY_SQL_TRANSACTION = "25006";

  /** An earlier statement has failed the transaction. */
  public static final String IN_FAILED_SQL_TRANSACTION = "25P02";

  /** The transaction conflicted with another, and may be run again. */
  public static final String SERIALIZATION_FAILURE = "40001";

  /** The transaction was rolled back to end a deadlock, and may be run again. */
  public static final String DEADLOCK_DETECTED = "40P01";

  /** A privilege is missing, or row-level security refused a row. */
  public static final String INSUFFICIENT_PRIVILEGE = "42501";

  /** A table does not exist. */
  public static final String UNDEFINED_TABLE = "42P01";

  /** A lock was not granted, under NOWAIT or {@code lock_timeout}. */
  public static final String LOCK_NOT_AVAILABLE = "55P03";

  /** A timeout, an interrupt or a cancel ended the call. */
  public static final String QUERY_CANCELED = "57014";

  /** A function raised an exception with no state of its own. */
  public static final String RAISE_EXCEPTION = "P0001";

  /** One row was expected, and there was none. */
  public static final String NO_DATA_FOUND = "P0002";

  /** One row was expected, and there were several. */
  public static final String TOO_MANY_ROWS = "P0003";

  private SqlState() {}
}
