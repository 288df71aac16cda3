package io.pgwire.impl.bulk;

import static io.pgwire.spi.SqlStates.INVALID_TRANSACTION_STATE;

import io.pgwire.PgException;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.connection.Failures;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.Exchange;
import io.pgwire.impl.exchange.Upload;
import io.pgwire.impl.sql.Sql;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * Sends a batch or a COPY on a claimed connection. Nothing is sent before the first piece. An
 * upload may be of any length, so the default timeout limits each wait, not the whole.
 */
final class Uploader {
  private final ConnectionAccess access;
  private final Upload upload;
  private final Sql sql;
  private final ToLongFunction<Exchange> failedIndex;
  private Deadline deadline = Deadline.NONE;
  private boolean open;

  Uploader(ConnectionAccess access, Upload upload, Sql sql, ToLongFunction<Exchange> failedIndex) {
    this.access = access;
    this.upload = upload;
    this.sql = sql;
    this.failedIndex = failedIndex;
  }

  /** Queues a piece, and throws if the server has refused an earlier one. */
  void send(Exchange exchange) {
    begin();
    access.submit(exchange, deadline);
    requireNotRevoked(exchange);
    if (upload.error() != null || upload.hasEnded()) {
      abort();
      throw failure(upload);
    }
    if (exchange.state() == Exchange.State.DROPPED) {
      throw failure(exchange);
    }
  }

  /** Ends the upload, and returns the number of rows that the server reported. */
  long finish() {
    return finish(upload.finish(), null);
  }

  /** Like {@link #finish()}, with its own last piece, and a recheck to send behind that. */
  long finish(Exchange last, @Nullable ColumnRecheck sameFlight) {
    begin();
    open = false;
    access.push(last);
    requireNotRevoked(last);
    if (sameFlight != null) {
      sameFlight.send();
      if (!deadline.await(upload)) {
        sameFlight.abandon(); // or the upload could not be cancelled
      }
    }
    if (!access.await(upload, deadline)) {
      throw failure(upload);
    }
    return upload.affected();
  }

  /** Has the server undo what it has been sent, unless the upload has been finished. */
  void abort() {
    if (open) {
      open = false;
      access.push(upload.abort());
      access.await(upload, deadline.hasPassed() ? deadline : access.deadline());
    }
  }

  private void begin() {
    deadline = access.deadline();
    if (!open) {
      upload.setDeadline(deadline, true);
      access.submit(upload, deadline);
      access.changes().onQueued(sql, Sql.NO_ARGUMENTS);
      open = true;
    }
  }

  /** A rollback aborts the upload, and the server's error for that would hide the reason. */
  private void requireNotRevoked(Exchange piece) {
    PgException reason = piece.failure();
    if (reason != null && reason.sqlState().equals(INVALID_TRANSACTION_STATE)) {
      throw failure(piece);
    }
  }

  private PgException failure(Exchange exchange) {
    return Failures.of(exchange, sql, failedIndex.applyAsLong(exchange), deadline);
  }
}
