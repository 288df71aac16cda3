package io.pgwire.impl.client;

import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.impl.engine.Batch;
import io.pgwire.impl.engine.Exchange;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.types.Parameters;
import java.util.Collection;
import java.util.Iterator;
import org.jspecify.annotations.Nullable;

/** Encodes the rows of a batch, piece by piece. */
final class BatchCall {
  /** Small, so that the server starts early and works while the next piece is encoded. */
  private static final int FIRST_PIECE_SIZE = 4 * 1024;

  private static final int PIECE_SIZE = 32 * 1024;

  private final Session session;
  private final Statement statement;
  private final Iterator<?> rows;
  private final Batch batch;
  private long count;
  private boolean started;
  private boolean misfit;

  private BatchCall(Session session, Statement statement, Iterable<?> rows) {
    this.session = session;
    this.statement = statement;
    this.rows = rows.iterator();
    this.batch = new Batch(statement.prepared);
  }

  static long run(Session session, String sql, Iterable<?> rows) {
    // Only a collection can surely be read twice, as is needed if the cached statement is stale.
    Statement cached = rows instanceof Collection ? session.current(sql, session.deadline()) : null;
    if (cached != null) {
      BatchCall call = new BatchCall(session, cached, rows);
      try {
        return call.run();
      } catch (PgException failure) {
        if (!call.mayBeStale(failure)) {
          throw failure;
        }
      }
    }
    return new BatchCall(session, session.prepare(sql, session.deadline()), rows).run();
  }

  private long run() {
    Buffer first = nextPiece();
    started = true;
    return first == null
        ? 0
        : new Uploader(session, batch, statement.sql, Exchange::failedEntry)
            .sendAll(first, this::nextPiece);
  }

  private @Nullable Buffer nextPiece() {
    if (!rows.hasNext()) {
      return null;
    }
    int size = started ? PIECE_SIZE : FIRST_PIECE_SIZE;
    Buffer piece = new Buffer(size + 512);
    do {
      Object row = rows.next();
      try {
        int mark = piece.beginValue();
        statement.encode(Parameters.valuesOf(row), piece);
        piece.endValue(mark);
      } catch (PgException refused) {
        misfit = true;
        throw Failures.inEntry(count, refused);
      }
      count++;
    } while (piece.size() < size && rows.hasNext());
    return piece;
  }

  /** Whether the batch failed before any row ran, in a way that a new description may mend. */
  private boolean mayBeStale(PgException failure) {
    if (misfit) {
      session.link.cache.evict(statement);
      return !started;
    }
    return failure instanceof PgServerException rejection
        && batch.failedToBind()
        && Staleness.forget(session.link, statement, true, rejection.serverMessage())
        && session.block == null;
  }
}
