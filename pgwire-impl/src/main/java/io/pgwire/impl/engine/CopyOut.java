package io.pgwire.impl.engine;

import io.pgwire.TransactionStatus;
import io.pgwire.impl.protocol.BackendMessage;
import io.pgwire.impl.protocol.BackendMessage.CopyData;
import io.pgwire.impl.protocol.BackendMessage.CopyDone;
import io.pgwire.impl.protocol.BackendMessage.CopyOutResponse;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Frontend;
import java.util.Arrays;

/** COPY TO STDOUT. The server sends a message for each row; they are joined into chunks. */
public final class CopyOut extends ExtendedExchange {
  private static final int CHUNK = 32 * 1024;

  private final String sql;
  private final Spool spool = new Spool();
  private byte[] chunk = new byte[CHUNK];
  private int used;
  private boolean complete;

  public CopyOut(String sql) {
    this.sql = sql;
  }

  public Spool spool() {
    return spool;
  }

  @Override
  void writeBody(Buffer out) {
    writeCommand(out, sql);
    Frontend.sync(out);
  }

  @Override
  void acceptBody(BackendMessage message) {
    switch (message) {
      case CopyData data -> append(data);
      case CopyOutResponse ignored -> {}
      case CopyDone ignored -> {}
      default -> complete = endsCommand(message);
    }
  }

  private void append(CopyData data) {
    for (int done = 0; done < data.length(); ) {
      int count = Math.min(data.length() - done, CHUNK - used);
      System.arraycopy(data.array(), data.offset() + done, chunk, used, count);
      done += count;
      used += count;
      if (used == CHUNK) {
        spool.put(chunk, this::hasEnded);
        chunk = new byte[CHUNK];
        used = 0;
      }
    }
  }

  @Override
  void ready(TransactionStatus status) {
    requireComplete(complete);
    if (used > 0) {
      spool.put(Arrays.copyOf(chunk, used), () -> true);
    }
  }

  @Override
  void ended() {
    spool.wake();
  }
}
