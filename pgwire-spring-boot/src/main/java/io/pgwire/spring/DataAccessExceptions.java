package io.pgwire.spring;

import io.pgwire.PgException;
import io.pgwire.PgOutcomeUnknownException;
import io.pgwire.PgServerException;
import io.pgwire.PgTimeoutException;
import io.pgwire.SqlState;
import io.pgwire.impl.pool.Pool;
import org.springframework.dao.CannotAcquireLockException;
import org.springframework.dao.DataAccessException;
import org.springframework.dao.DataAccessResourceFailureException;
import org.springframework.dao.DataIntegrityViolationException;
import org.springframework.dao.DuplicateKeyException;
import org.springframework.dao.EmptyResultDataAccessException;
import org.springframework.dao.IncorrectResultSizeDataAccessException;
import org.springframework.dao.InvalidDataAccessResourceUsageException;
import org.springframework.dao.PessimisticLockingFailureException;
import org.springframework.dao.QueryTimeoutException;
import org.springframework.dao.TransientDataAccessException;
import org.springframework.dao.UncategorizedDataAccessException;

/** Chooses Spring's exception for one of pgwire's, as Spring does for pgjdbc's. */
final class DataAccessExceptions {
  private DataAccessExceptions() {}

  static DataAccessException of(PgException e) {
    DataAccessException translated = bySqlState(e, String.valueOf(e.getMessage()));
    // A transient exception invites a retry, which could do the work twice.
    return e.mayHaveTakenEffect() && translated instanceof TransientDataAccessException
        ? new Uncategorized("it may have taken effect: " + e.getMessage(), e)
        : translated;
  }

  private static DataAccessException bySqlState(PgException e, String message) {
    String state = e.sqlState();
    boolean ofServer = e instanceof PgServerException; // a function can raise P0002 too
    if (e instanceof PgOutcomeUnknownException
        || (e instanceof PgTimeoutException && message.startsWith(Pool.NO_CONNECTION))) {
      return new DataAccessResourceFailureException(message, e);
    } else if (!ofServer && state.equals(SqlState.NO_DATA_FOUND)) {
      return new EmptyResultDataAccessException(message, 1, e);
    } else if (!ofServer && state.equals(SqlState.TOO_MANY_ROWS)) {
      return new IncorrectResultSizeDataAccessException(message, 1, e);
    }
    return switch (state) {
      case SqlState.UNIQUE_VIOLATION -> new DuplicateKeyException(message, e);
      case SqlState.SERIALIZATION_FAILURE, SqlState.LOCK_NOT_AVAILABLE ->
          new CannotAcquireLockException(message, e);
      case SqlState.DEADLOCK_DETECTED -> new PessimisticLockingFailureException(message, e);
      case SqlState.QUERY_CANCELED -> new QueryTimeoutException(message, e);
      default -> byClass(e, message);
    };
  }

  private static DataAccessException byClass(PgException e, String message) {
    return switch (e.sqlState().length() == 5 ? e.sqlState().substring(0, 2) : "") {
      case "22", "23", "27", "44" -> new DataIntegrityViolationException(message, e);
      case "07", "21", "2A", "42" -> new InvalidDataAccessResourceUsageException(message, e);
      case "08", "28", "53", "54", "57", "58" -> new DataAccessResourceFailureException(message, e);
      default -> new Uncategorized(message, e);
    };
  }

  private static final class Uncategorized extends UncategorizedDataAccessException {
    private static final long serialVersionUID = 1;

    Uncategorized(String message, PgException cause) {
      super(message, cause);
    }
  }
}
