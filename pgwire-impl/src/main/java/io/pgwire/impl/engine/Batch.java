package io.pgwire.impl.engine;

import static io.pgwire.impl.protocol.Frontend.UNNAMED;
import static java.nio.charset.StandardCharsets.US_ASCII;

import io.pgwire.TransactionStatus;
import io.pgwire.impl.protocol.BackendMessage;
import io.pgwire.impl.protocol.BackendMessage.BindComplete;
import io.pgwire.impl.protocol.BackendMessage.CommandComplete;
import io.pgwire.impl.protocol.BackendMessage.DataRow;
import io.pgwire.impl.protocol.BackendMessage.EmptyQueryResponse;
import io.pgwire.impl.protocol.BackendMessage.ParseComplete;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Bytes;
import io.pgwire.impl.protocol.Frontend;

/**
 * Runs one statement many times under one Sync. Submit this, then any number of {@link #rows}, and
 * always a {@link #finish} or an {@link #abort}.
 */
public final class Batch extends ExtendedExchange {
  /** No portal has this name, so running it fails, and the server's log says why. */
  private static final byte[] NO_SUCH_PORTAL = "batch aborted by the client".getBytes(US_ASCII);

  private final Prepared statement;
  private volatile long entries = Long.MAX_VALUE;
  private long completed;
  private long affected;
  private boolean bound;

  public Batch(Prepared statement) {
    this.statement = statement;
  }

  /** Returns a piece for entries that are each a length and the part of Bind after the names. */
  public Exchange rows(Buffer encoded) {
    return new Piece(this, encoded.size(), out -> writeRows(encoded, out));
  }

  /** Returns the last piece, given how many entries came before it. */
  public Exchange finish(long count) {
    entries = count;
    return new Piece(this, 0, Frontend::sync);
  }

  /** Returns a last piece that provokes an error, so that the entries sent are undone. */
  public Exchange abort() {
    return new Piece(
        this,
        0,
        out -> {
          Frontend.execute(out, NO_SUCH_PORTAL, 0);
          Frontend.sync(out);
        });
  }

  public long affected() {
    return affected;
  }

  @Override
  public long failedEntry() {
    return completed == entries || isBeginning() ? -1 : completed;
  }

  /** Whether the error came before the first entry ran. */
  public boolean failedToBind() {
    return !bound && !isBeginning();
  }

  @Override
  void writeBody(Buffer out) {
    statement.parseIfUnnamed(out);
  }

  private void writeRows(Buffer encoded, Buffer out) {
    for (int at = 0; at < encoded.size(); ) {
      int length = Bytes.int32(encoded.array(), at);
      Frontend.bind(out, UNNAMED, statement.name, encoded.array(), at + 4, length);
      Frontend.execute(out, UNNAMED, 0);
      at += 4 + length;
    }
    Frontend.flush(out); // the caller watches the answers so far, to stop at the first error
  }

  @Override
  void acceptBody(BackendMessage message) {
    switch (message) {
      case BindComplete ignored -> bound = true;
      case CommandComplete complete -> {
        completed++;
        affected += complete.rows();
      }
      case EmptyQueryResponse ignored -> completed++;
      case DataRow ignored -> {}
      case ParseComplete ignored -> {}
      default -> throw unexpected(message);
    }
  }

  @Override
  void ready(TransactionStatus status) {
    requireComplete(completed == entries);
  }
}
