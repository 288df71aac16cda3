package io.pgwire.spi;

/**
 * The further SQLSTATEs that pgwire's own code acts on, by PostgreSQL's names. Those for users are
 * in {@link io.pgwire.SqlState}. A state that only labels a new exception stands as a literal,
 * beside the message that explains it.
 */
public final class SqlStates {
  public static final String WRONG_NUMBER_OF_PARAMETERS = "07001";
  public static final String PROTOCOL_VIOLATION = "08P01";
  public static final String FEATURE_NOT_SUPPORTED = "0A000";
  public static final String INVALID_DATETIME_FORMAT = "22007";
  public static final String INVALID_BINARY_REPRESENTATION = "22P03";
  public static final String INVALID_TRANSACTION_STATE = "25000";
  public static final String ACTIVE_SQL_TRANSACTION = "25001";
  public static final String NO_ACTIVE_SQL_TRANSACTION = "25P01";
  public static final String INVALID_SQL_STATEMENT_NAME = "26000";
  public static final String INVALID_AUTHORIZATION_SPECIFICATION = "28000";
  public static final String INVALID_PASSWORD = "28P01";
  public static final String INVALID_CATALOG_NAME = "3D000";
  public static final String INVALID_SCHEMA_NAME = "3F000";
  public static final String SYNTAX_ERROR = "42601";
  public static final String UNDEFINED_COLUMN = "42703";
  public static final String UNDEFINED_OBJECT = "42704";
  public static final String DUPLICATE_OBJECT = "42710";
  public static final String AMBIGUOUS_FUNCTION = "42725";
  public static final String GROUPING_ERROR = "42803";
  public static final String DATATYPE_MISMATCH = "42804";
  public static final String WRONG_OBJECT_TYPE = "42809";
  public static final String CANNOT_COERCE = "42846";
  public static final String UNDEFINED_FUNCTION = "42883";
  public static final String UNDEFINED_PARAMETER = "42P02";
  public static final String AMBIGUOUS_PARAMETER = "42P08";
  public static final String INVALID_COLUMN_REFERENCE = "42P10";
  public static final String INDETERMINATE_DATATYPE = "42P18";
  public static final String OUT_OF_MEMORY = "53200";
  public static final String TOO_MANY_CONNECTIONS = "53300";
  public static final String UNSAFE_NEW_ENUM_VALUE_USAGE = "55P04";
  public static final String CANNOT_CONNECT_NOW = "57P03";
  public static final String IDLE_SESSION_TIMEOUT = "57P05";
  public static final String INTERNAL_ERROR = "XX000";

  private SqlStates() {}
}
