package io.pgwire.impl.exchange;

import io.pgwire.TransactionStatus;
import io.pgwire.impl.engine.Exchange;
import io.pgwire.impl.protocol.BackendMessage;
import io.pgwire.impl.protocol.BackendMessage.BindComplete;
import io.pgwire.impl.protocol.BackendMessage.CommandComplete;
import io.pgwire.impl.protocol.BackendMessage.CopyInResponse;
import io.pgwire.impl.protocol.BackendMessage.ParseComplete;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Frontend;

/**
 * COPY FROM STDIN. The data follows at once, since the server skips it if the statement fails. The
 * Sync comes only at the end, because the server ignores one that arrives during the copy.
 */
public final class CopyIn extends Upload {
  private final String sql;
  private boolean complete;

  public CopyIn(String sql) {
    this.sql = sql;
  }

  @Override
  protected void writeBody(Buffer out) {
    writeCommand(out, sql);
  }

  /** Returns the next bytes of the copy. */
  public Exchange piece(Buffer piece) {
    return part(piece.size(), out -> Frontend.copyData(out, piece.array(), 0, piece.size()));
  }

  @Override
  void writeFinish(Buffer out) {
    Frontend.copyDone(out);
    Frontend.sync(out);
  }

  @Override
  void writeAbort(Buffer out) {
    Frontend.copyFail(out, "aborted by the client");
    Frontend.sync(out);
  }

  @Override
  protected void acceptBody(BackendMessage message) {
    switch (message) {
      case ParseComplete ignored -> {}
      case BindComplete ignored -> {}
      case CopyInResponse ignored -> {}
      case CommandComplete done -> {
        affected = done.rows();
        complete = true;
      }
      default -> throw unexpected(message);
    }
  }

  @Override
  protected void onReadyForQuery(TransactionStatus status) {
    requireComplete(complete);
  }
}
