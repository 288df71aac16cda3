package io.pgwire.impl.exchange;

import static io.pgwire.impl.protocol.Frontend.UNNAMED;
import static java.nio.charset.StandardCharsets.US_ASCII;

import io.pgwire.TransactionStatus;
import io.pgwire.impl.engine.Exchange;
import io.pgwire.impl.engine.ServerStatement;
import io.pgwire.impl.protocol.BackendMessage;
import io.pgwire.impl.protocol.BackendMessage.BindComplete;
import io.pgwire.impl.protocol.BackendMessage.CommandComplete;
import io.pgwire.impl.protocol.BackendMessage.DataRow;
import io.pgwire.impl.protocol.BackendMessage.EmptyQueryResponse;
import io.pgwire.impl.protocol.BackendMessage.ParseComplete;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Bytes;
import io.pgwire.impl.protocol.Frontend;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Runs a statement many times under one Sync. Each row of a piece is a length, and the part of Bind
 * that follows the names.
 */
public final class Batch extends Upload {
  /** No portal has this name, so running it fails, and the server's log says why. */
  private static final byte[] NO_SUCH_PORTAL = "batch aborted by the client".getBytes(US_ASCII);

  /** A Flush lets the caller see an error early, but each costs a wake-up. */
  private static final int PIECES_PER_FLUSH = 8;

  private final AtomicLong rowCount = new AtomicLong();
  private @Nullable ServerStatement lastWritten;
  private byte[] name = UNNAMED;
  private int pieces;
  private long completed;
  private boolean bindComplete;

  /** Returns the next rows. Their statement may differ from the last piece's in its types. */
  public Exchange piece(ServerStatement statement, Buffer piece) {
    return dataPiece(piece.size(), out -> writePiece(statement, piece, out));
  }

  /** Like {@link #finish}, but turns the implicit transaction into one that stays open. */
  public Exchange finishWithoutCommit() {
    return lastPiece(
        out -> {
          rowCount.incrementAndGet();
          writeCommand(out, "BEGIN");
          Frontend.sync(out);
        });
  }

  @Override
  public long failedIndex() {
    return completed == rowCount.get() || isBeginning() ? -1 : completed;
  }

  @Override
  public boolean failedToBind() {
    return !bindComplete && !isBeginning();
  }

  private void writePiece(ServerStatement statement, Buffer piece, Buffer out) {
    if (!statement.equals(lastWritten) || name.length > 0) { // a Close may have taken the name
      name = statement.isNamed() ? statement.name() : UNNAMED;
      if (name.length == 0) {
        Frontend.parse(out, UNNAMED, statement.sql(), statement.parameterTypes());
      }
      lastWritten = statement;
    }
    int count = 0;
    for (int at = 0; at < piece.size(); count++) {
      int length = Bytes.int32(piece.array(), at);
      Frontend.bind(out, UNNAMED, name, piece.array(), at + 4, length);
      Frontend.execute(out, UNNAMED, 0);
      at += 4 + length;
    }
    rowCount.addAndGet(count);
    if (++pieces % PIECES_PER_FLUSH == 0) {
      Frontend.flush(out);
    }
  }

  @Override
  void writeFinish(Buffer out) {
    Frontend.sync(out);
  }

  @Override
  void writeAbort(Buffer out) {
    Frontend.execute(out, NO_SUCH_PORTAL, 0);
    Frontend.sync(out);
  }

  @Override
  protected void acceptBody(BackendMessage message) {
    switch (message) {
      case BindComplete ignored -> bindComplete = true;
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
  protected void onReadyForQuery(TransactionStatus status) {
    requireComplete(completed > 0 && completed == rowCount.get());
  }
}
