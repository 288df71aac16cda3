package io.pgwire.impl.exchange;

import io.pgwire.TransactionStatus;
import io.pgwire.impl.engine.ExtendedExchange;
import io.pgwire.impl.protocol.BackendMessage;
import io.pgwire.impl.protocol.BackendMessage.CopyData;
import io.pgwire.impl.protocol.BackendMessage.CopyDone;
import io.pgwire.impl.protocol.BackendMessage.CopyOutResponse;
import io.pgwire.impl.protocol.Buffer;
import java.util.Arrays;
import java.util.function.BooleanSupplier;

/** COPY TO STDOUT. The server sends a message for each row; those of one read make a chunk. */
public final class CopyOut extends ExtendedExchange {
  private static final int CHUNK = 32 * 1024;

  private final String sql;
  private final ChunkQueue chunks = new ChunkQueue();
  private final Buffer arrived = new Buffer(CHUNK, Integer.MAX_VALUE - 16);
  private boolean complete;

  public CopyOut(String sql) {
    this.sql = sql;
  }

  public ChunkQueue chunks() {
    return chunks;
  }

  @Override
  protected String simpleQuery() {
    return sql;
  }

  @Override
  protected void acceptBody(BackendMessage message) {
    switch (message) {
      case CopyData data -> arrived.bytes(data.array(), data.offset(), data.length());
      case CopyOutResponse ignored -> {}
      case CopyDone ignored -> {}
      default -> complete = endsCommand(message);
    }
  }

  @Override
  protected void onInputDrained() {
    handOver(this::hasEnded);
  }

  @Override
  protected void onReadyForQuery(TransactionStatus status) {
    requireComplete(complete);
    handOver(() -> true);
  }

  private void handOver(BooleanSupplier urgent) {
    if (arrived.size() > 0) {
      byte[] chunk = Arrays.copyOf(arrived.array(), arrived.size());
      arrived.clear(4 * CHUNK);
      chunks.put(chunk, urgent);
    }
  }

  /** A rollback may abandon it while its consumer pauses, and the reader must get to its end. */
  @Override
  protected void onAbandoned() {
    chunks.discard();
  }

  @Override
  protected void onEnded() {
    chunks.wake();
  }
}
