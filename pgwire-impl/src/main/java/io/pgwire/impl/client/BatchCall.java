package io.pgwire.impl.client;

import static java.util.Objects.requireNonNull;

import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.impl.engine.Batch;
import io.pgwire.impl.engine.EndTransaction;
import io.pgwire.impl.engine.TransactionBlock;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.types.Parameters;
import java.util.Collection;
import org.jspecify.annotations.Nullable;

/**
 * Encodes the rows of a batch, piece by piece. Each row is bound to the form of the statement that
 * suits it. A form that turns up midway cannot be described under the batch's one Sync, so the
 * batch then goes on as an explicit transaction.
 */
final class BatchCall {
  /** Small, so that the server starts early and works while the next piece is encoded. */
  private static final int FIRST_PIECE_SIZE = 4 * 1024;

  private static final int PIECE_SIZE = 32 * 1024;

  private final Session claimed;
  private final String text;
  private final boolean useCache;
  private Session session;
  private Preparation preparation;
  private boolean ownsTransaction;

  private Batch batch = new Batch();
  private @Nullable Uploader uploader;
  private @Nullable Statement statement;
  private Buffer piece = new Buffer(FIRST_PIECE_SIZE + 512);
  private long encoded;
  private long answered;
  private long affected;
  private boolean started;
  private boolean misfit;

  private BatchCall(Session claimed, String text, boolean useCache) {
    this.claimed = claimed;
    this.session = claimed;
    this.text = text;
    this.useCache = useCache;
    this.preparation = new Preparation(claimed, useCache);
  }

  static long run(Session session, String sql, Iterable<?> rows) {
    // Only a collection can surely be read twice, as is needed if the cached statement is stale.
    BatchCall call = new BatchCall(session, sql, rows instanceof Collection);
    try {
      return call.run(rows);
    } catch (PgException failure) {
      if (!call.mayBeStale(failure)) {
        throw failure;
      }
    }
    return new BatchCall(session, sql, false).run(rows);
  }

  private long run(Iterable<?> rows) {
    try {
      for (Object row : rows) {
        add(row);
      }
      if (encoded == 0) {
        preparation.firstForm(text, Arguments.NONE, session.deadline()); // reports bad SQL
        return 0;
      }
      affected += flush().finish();
    } catch (Throwable failure) {
      if (uploader != null) {
        uploader.abort();
      }
      if (ownsTransaction) {
        if (session.equals(claimed)) {
          claimed.line.push(new EndTransaction(false));
        } else {
          session.rollBackAndRelease();
        }
      } else if (answered > 0) {
        session.failTransaction("a batch");
      }
      throw failure;
    }
    if (ownsTransaction) {
      session.commitAndRelease(null, session.deadline());
    }
    return affected;
  }

  private void add(@Nullable Object row) {
    @Nullable Object[] values;
    try {
      values = Parameters.valuesOf(row);
    } catch (PgException refused) {
      throw Failures.inEntry(encoded, refused);
    }
    Statement suited = statementFor(values);
    claimed.policy.checkStatement(suited.sql, values);
    claimed.policy.checkSequenceState(suited.sql);
    int full = started ? PIECE_SIZE : FIRST_PIECE_SIZE;
    if (piece.size() >= full || (piece.size() > 0 && !suited.equals(statement))) {
      flush();
    }
    statement = suited;
    try {
      int mark = piece.beginValue();
      suited.encode(values, piece);
      piece.endValue(mark);
    } catch (PgException refused) {
      misfit = true;
      throw Failures.inEntry(encoded, refused);
    }
    encoded++;
  }

  private Statement statementFor(@Nullable Object[] values) {
    Statement known = preparation.known(text, values);
    if (known != null) {
      return known;
    }
    if (uploader != null) {
      pause();
    }
    try {
      return preparation.statement(text, values, session.deadline());
    } catch (PgServerException refused) {
      throw encoded == 0 ? refused : Failures.inEntry(encoded, refused);
    }
  }

  /** Waits for the answers so far, and keeps their work uncommitted. */
  private void pause() {
    Uploader sending = flush();
    uploader = null;
    if (session.block != null) {
      affected += sending.finish();
    } else {
      ownsTransaction = true;
      affected += sending.finish(batch.finishWithoutCommit(), () -> {});
      session = claimed.claim("a batch", TransactionBlock.alreadyOpen(), claimed.deadline());
      preparation = new Preparation(session, useCache);
    }
    answered = encoded;
    batch = new Batch();
  }

  private Uploader flush() {
    Statement bound = requireNonNull(statement);
    if (uploader == null) {
      long first = answered;
      uploader =
          new Uploader(
              session,
              batch,
              bound.sql,
              exchange -> exchange.failedEntry() < 0 ? -1 : first + exchange.failedEntry());
    }
    started = true;
    uploader.send(batch.piece(bound.prepared, piece));
    piece = new Buffer(piece.size() < FIRST_PIECE_SIZE ? 256 : PIECE_SIZE + 512);
    return uploader;
  }

  /** Whether the batch failed before any row ran, in a way that a new description may mend. */
  private boolean mayBeStale(PgException failure) {
    if (statement == null || !preparation.usedCache()) {
      return false;
    } else if (misfit) {
      claimed.link.cache.evict(statement);
      return !started;
    }
    return failure instanceof PgServerException rejection
        && started
        && answered == 0
        && batch.failedToBind()
        && Staleness.forget(claimed.link, statement, true, rejection.serverMessage())
        && claimed.block == null;
  }
}
