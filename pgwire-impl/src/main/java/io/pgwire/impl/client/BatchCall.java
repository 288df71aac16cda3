package io.pgwire.impl.client;

import io.pgwire.PgException;
import io.pgwire.ServerMessage;
import io.pgwire.impl.engine.Batch;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.Exchange;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.types.Parameters;
import java.util.Collection;
import java.util.Iterator;
import org.jspecify.annotations.Nullable;

/** Encodes and sends a batch piece by piece, on a session that it has to itself. */
final class BatchCall {
  /** Small enough that the server starts early, and works while the next piece is encoded. */
  private static final int PIECE_SIZE = 16 * 1024;

  private final Session session;
  private final Statement statement;
  private final Iterator<?> rows;
  private final Deadline deadline;
  private final Batch batch;
  private long count;
  private boolean started;

  private BatchCall(Session session, Statement statement, Iterable<?> rows, Deadline deadline) {
    this.session = session;
    this.statement = statement;
    this.rows = rows.iterator();
    this.deadline = deadline;
    this.batch = new Batch(statement.prepared);
  }

  static long run(Session session, String sql, Iterable<?> rows, Deadline deadline) {
    // Only a collection can surely be read twice, as is needed if the cached statement is stale.
    Statement cached = rows instanceof Collection ? session.cached(sql) : null;
    if (cached != null) {
      BatchCall call = new BatchCall(session, cached, rows, deadline);
      try {
        return call.run();
      } catch (PgException failure) {
        if (!call.mayBeStale()) {
          throw failure;
        }
      }
    }
    return new BatchCall(session, session.prepare(sql, deadline), rows, deadline).run();
  }

  private long run() {
    Buffer piece = nextPiece();
    if (piece == null) {
      return 0;
    }
    session.submit(batch, deadline);
    session.submitted(statement.sql);
    started = true;
    try {
      for (; piece != null && batch.error() == null && !batch.hasEnded(); piece = nextPiece()) {
        send(batch.rows(piece));
      }
    } catch (RuntimeException | Error failure) {
      session.line.push(batch.abort());
      session.await(batch, deadline);
      if (batch.error() != null && batch.failedEntry() < count && isGenuine(batch.error())) {
        failure.addSuppressed(Failures.of(batch, statement.sql, batch.failedEntry(), deadline));
      }
      throw failure;
    }
    session.line.push(batch.finish(count));
    if (!session.await(batch, deadline)) {
      throw Failures.of(batch, statement.sql, batch.failedEntry(), deadline);
    }
    return batch.affected();
  }

  private static boolean isGenuine(ServerMessage error) {
    return !error.sqlState().equals("34000") && !error.sqlState().equals("57014");
  }

  private void send(Exchange piece) {
    session.submit(piece, deadline);
    if (piece.state() == Exchange.State.DROPPED) {
      throw Failures.of(piece, statement.sql, -1, deadline);
    }
  }

  private @Nullable Buffer nextPiece() {
    Buffer piece = new Buffer(count == 0 ? 256 : PIECE_SIZE + 512);
    while (piece.size() < PIECE_SIZE && rows.hasNext()) {
      Object row = rows.next();
      try {
        int mark = piece.beginValue();
        statement.encode(Parameters.valuesOf(row), piece);
        piece.endValue(mark);
      } catch (PgException misfit) {
        throw Failures.inEntry(count, misfit);
      }
      count++;
    }
    return piece.size() == 0 ? null : piece;
  }

  /** Whether the batch failed before any row ran, in a way that a new description may mend. */
  private boolean mayBeStale() {
    ServerMessage error = batch.error();
    if (!started) {
      return true;
    }
    if (error != null && !isGenuine(error)) {
      session.link.cache.evict(statement); // a later row did not fit; it may after a migration
      return false;
    }
    return error != null
        && batch.state() == Exchange.State.ANSWERED
        && batch.failedToBind()
        && Staleness.forget(session.link, statement, true, error)
        && session.block == null;
  }
}
