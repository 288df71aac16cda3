package io.pgwire.impl.connection;

import static io.pgwire.SqlState.IN_FAILED_SQL_TRANSACTION;
import static io.pgwire.SqlState.QUERY_CANCELED;
import static io.pgwire.spi.SqlStates.INDETERMINATE_DATATYPE;
import static io.pgwire.spi.SqlStates.INVALID_SQL_STATEMENT_NAME;
import static io.pgwire.spi.SqlStates.SYNTAX_ERROR;
import static io.pgwire.spi.SqlStates.UNDEFINED_PARAMETER;

import io.pgwire.PgException;
import io.pgwire.PgNotSentException;
import io.pgwire.PgOutcomeUnknownException;
import io.pgwire.PgServerException;
import io.pgwire.PgTimeoutException;
import io.pgwire.ServerMessage;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.Exchange;
import io.pgwire.impl.engine.TransactionBlock;
import io.pgwire.impl.exchange.SimpleQuery;
import io.pgwire.impl.protocol.Hints;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.sql.Sql.Trait;
import java.util.Objects;
import java.util.OptionalInt;
import org.jspecify.annotations.Nullable;

/** Makes exceptions on the caller's thread, so that they carry the caller's stack. */
public final class Failures {

  private static final String INTERRUPTED = "the call was interrupted";

  private static final String NO_EFFECT = "; the statement was not run";
  private static final String UNKNOWN = "; the statement was sent and may have taken effect";

  private Failures() {}

  /** Explains an exchange that did not succeed, or that its caller stopped waiting for. */
  public static PgException of(
      Exchange exchange, @Nullable Sql sql, long index, Deadline deadline) {
    return of(exchange, sql, index, deadline, false);
  }

  /** Like the other, for a pipeline in which an earlier statement may have committed by itself. */
  public static PgException of(
      Exchange exchange, @Nullable Sql sql, long index, Deadline deadline, boolean afterCommit) {
    Exchange.State state = exchange.state();
    ServerMessage error = exchange.error();
    if (exchange.missedItsTransaction()) {
      return notSent(TransactionBlock.failedToBegin());
    } else if (error != null && state != Exchange.State.LOST) {
      boolean mayHaveRun = exchange.mayRunStatements() && !exchange.failedToBind();
      ServerMessage first = exchange.firstErrorOfTransaction();
      // In a transaction block, which this error has then failed, a procedure cannot commit.
      boolean mayCommit =
          sql != null && sql.has(first == null ? Trait.COMMITS : Trait.TRANSACTION_CONTROL);
      boolean partial = afterCommit || (mayHaveRun && mayCommit);
      PgException failure = rejected(error, sql, index, deadline, partial);

      if (error.sqlState().equals(IN_FAILED_SQL_TRANSACTION)
          && first != null
          && !first.equals(error)) {
        failure.initCause(new PgServerException(first, null, -1));
      }
      return failure;
    }
    boolean unknown = state != Exchange.State.DROPPED && exchange.mayRunStatements();
    PgException cause = exchange.hasEnded() ? exchange.failure() : null;
    if (cause == null || deadline.hasPassed()) {
      return gaveUp(deadline, unknown, unknown ? UNKNOWN : NO_EFFECT, cause);
    }
    return unknown
        ? new PgOutcomeUnknownException(cause.sqlState(), cause.getMessage() + UNKNOWN, cause)
        : notSent(cause);
  }

  /**
   * Like {@link #of}. A script is parsed whole, so a syntax error anywhere comes before any result.
   */
  static PgException ofScript(SimpleQuery script, Sql sql, Deadline deadline) {
    ServerMessage error = script.error();
    OptionalInt position = error == null ? OptionalInt.empty() : error.position();
    long index =
        script.failedIndex() == 0 && position.isPresent()
            ? sql.statementAt(position.getAsInt())
            : script.failedIndex();
    return of(script, sql, index, deadline);
  }

  /** Explains a wait, before anything was sent, that the deadline or an interrupt ended. */
  public static PgException notSent(Deadline deadline) {
    return gaveUp(deadline, false, NO_EFFECT, null);
  }

  public static PgNotSentException notSent(PgException cause) {
    return new PgNotSentException(cause.sqlState(), cause.getMessage() + NO_EFFECT, cause);
  }

  /**
   * Corrects the failure of a stream's later fetch. If that was never sent, its exception would say
   * that the statement has not run, though the stream's first fetch has.
   */
  public static PgException brokenOff(PgException failure, Deadline deadline, boolean rolledBack) {
    String outcome =
        "; the stream broke off after its statement had started, and "
            + (rolledBack ? "is rolled back" : "its writes share its transaction's fate");
    Throwable cause = failure.getCause();
    boolean stoppedByServer =
        cause instanceof PgServerException rejection && rejection.sqlState().equals(QUERY_CANCELED);
    if (failure instanceof PgTimeoutException timeout
        && !timeout.mayHaveTakenEffect()
        && !stoppedByServer) {
      return new PgTimeoutException(tooLate(deadline) + outcome, !rolledBack, cause);
    } else if (!(failure instanceof PgNotSentException)) {
      return failure;
    }
    String message = (cause == null ? INTERRUPTED : cause.getMessage()) + outcome;
    return rolledBack
        ? new PgException(failure.sqlState(), message, cause)
        : new PgOutcomeUnknownException(failure.sqlState(), message, cause);
  }

  /**
   * Adds the index of a batch's row or a pipeline's query to an error that came before it was sent.
   */
  public static PgException atIndex(long index, PgException error) {
    if (error instanceof PgServerException refusal) {
      PgException named =
          new PgServerException(
              refusal.serverMessage(),
              refusal.sql().orElse(null),
              index,
              refusal.mayHaveTakenEffect());
      named.initCause(refusal.getCause());
      return named;
    }
    return error.getClass() != PgException.class
        ? error
        : new PgException(
            error.sqlState(), "entry " + index + " failed: " + error.getMessage(), error);
  }

  /** With {@code partial}, the statement may have committed some of its work before the error. */
  private static PgException rejected(
      ServerMessage error, @Nullable Sql sql, long index, Deadline deadline, boolean partial) {
    PgException rejection =
        new PgServerException(
            withCure(error, sql), sql == null ? null : sql.text(), index, partial);
    boolean ours = deadline.hasPassed() || Thread.currentThread().isInterrupted();
    if (!ours || !error.sqlState().equals(QUERY_CANCELED)) {
      return rejection;
    }

    String outcome =
        partial
            ? "; the server stopped the statement, which may have committed part of its work"
            : "; the server stopped the statement, and it had no effect";
    return partial || deadline.hasPassed()
        ? gaveUp(deadline, partial, outcome, rejection)
        : new PgException(QUERY_CANCELED, INTERRUPTED + outcome, rejection);
  }

  /** Adds a hint where the server gives none and the client knows the likely mistake. */
  private static ServerMessage withCure(ServerMessage error, @Nullable Sql sql) {
    if (sql == null || error.hint().isPresent() || error.where().isPresent()) {
      return error;
    }
    String cure =
        switch (error.sqlState()) {
          case SYNTAX_ERROR, UNDEFINED_PARAMETER -> sql.advice();
          case INDETERMINATE_DATATYPE ->
              Objects.requireNonNullElse(sql.advice(), "give the parameter a cast, as in $1::text");
          case INVALID_SQL_STATEMENT_NAME ->
              sql.has(Trait.INDIRECT) || sql.effects().outlastsTransaction(Sql.NO_ARGUMENTS)
                  ? null // the user's own EXECUTE or DEALLOCATE
                  : "behind PgBouncer or another pooler in transaction mode, set pgbouncer=true";
          default -> null;
        };
    return cure == null ? error : Hints.add(error, cure);
  }

  private static PgException gaveUp(
      Deadline deadline, boolean unknown, String outcome, @Nullable Throwable cause) {
    if (deadline.hasPassed()) {
      return new PgTimeoutException(tooLate(deadline) + outcome, unknown, cause);
    }
    String message = INTERRUPTED + outcome;
    return unknown
        ? new PgOutcomeUnknownException(QUERY_CANCELED, message, cause)
        : new PgNotSentException(QUERY_CANCELED, message, cause);
  }

  private static String tooLate(Deadline deadline) {
    return "the call did not finish within " + deadline;
  }
}
