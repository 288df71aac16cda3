package io.pgwire.impl.exchange;

import io.pgwire.TransactionStatus;
import io.pgwire.impl.engine.Exchange;
import io.pgwire.impl.protocol.BackendMessage;
import io.pgwire.impl.protocol.BackendMessage.CommandComplete;
import io.pgwire.impl.protocol.BackendMessage.CopyInResponse;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Frontend;

/**
 * COPY FROM STDIN. The data follows at once, without waiting for CopyInResponse, since the server
 * ignores it if the statement has failed.
 */
public final class CopyIn extends Upload {
  private final String sql;
  private boolean complete;

  public CopyIn(String sql) {
    this.sql = sql;
  }

  @Override
  protected String simpleQuery() {
    return sql;
  }

  /** Returns the next bytes of the copy. */
  public Exchange piece(Buffer piece) {
    return dataPiece(piece.size(), out -> Frontend.copyData(out, piece.array(), 0, piece.size()));
  }

  @Override
  void writeFinish(Buffer out) {
    Frontend.copyDone(out);
  }

  @Override
  void writeAbort(Buffer out) {
    Frontend.copyFail(out, "aborted by the client");
  }

  @Override
  protected void acceptBody(BackendMessage message) {
    switch (message) {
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
