package io.pgwire.impl.exchange;

import io.pgwire.impl.protocol.Bytes;
import io.pgwire.impl.row.RowReader;
import org.jspecify.annotations.Nullable;

/**
 * Walks a chunk of rows. Each row is its length and its bytes, and the chunk ends with a length of
 * zero or with no room for another.
 */
public final class RowCursor {
  private final byte[] chunk;
  private int at = 4;

  public RowCursor(byte[] chunk) {
    this.chunk = chunk;
  }

  public boolean hasNext() {
    return at < chunk.length && Bytes.int32(chunk, at - 4) > 0;
  }

  public <T> @Nullable T next(RowReader<T> reader) {
    int row = at;
    at += Bytes.int32(chunk, row - 4) + 4;
    return reader.read(chunk, row);
  }
}
