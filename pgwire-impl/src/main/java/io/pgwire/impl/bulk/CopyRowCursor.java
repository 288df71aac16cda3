package io.pgwire.impl.bulk;

import io.pgwire.PgException;
import io.pgwire.impl.protocol.Bytes;
import io.pgwire.impl.row.RowReader;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Finds the rows in the chunks of a binary COPY. No array is reused, as a row may keep its own. */
final class CopyRowCursor {
  private static final int TRAILER = -1;

  private final Supplier<byte @Nullable []> chunks;
  private final int columns;
  private boolean started;
  private byte[] data = {};
  private int row;
  private int rowLength;

  /** The chunks end with null. */
  CopyRowCursor(Supplier<byte @Nullable []> chunks, int columns) {
    this.chunks = chunks;
    this.columns = columns;
  }

  /** Moves to the next row. Returns false once the trailer and the end have come. */
  boolean advance() {
    if (!started) {
      skipHeader();
    }
    row += rowLength;
    require(2);
    int count = Bytes.int16(data, row);
    if (count == TRAILER && row + 2 == data.length && chunks.get() == null) {
      return false;
    } else if (count != columns) {
      throw malformed();
    }
    long length = 2;
    for (int i = 0; i < columns; i++) {
      require(length + 4);
      length += 4L + Math.max(0, Bytes.int32(data, row + (int) length));
    }
    require(length);
    rowLength = (int) length;
    return true;
  }

  <T> @Nullable T read(RowReader<T> reader) {
    return reader.read(data, row);
  }

  private void skipHeader() {
    started = true;
    byte[] header = CopyUpload.BINARY_HEADER;
    require(header.length);
    if (!Arrays.equals(data, 0, header.length, header, 0, header.length)) {
      throw malformed();
    }
    row = header.length;
  }

  /** Makes so many bytes of the row lie in one array. Memory grows only as they arrive. */
  private void require(long length) {
    int kept = data.length - row;
    if (length <= kept) {
      return;
    } else if (length > 1 << 30) {
      throw malformed();
    }
    List<byte[]> more = new ArrayList<>();
    int size = kept;
    while (size < length) {
      byte[] chunk = chunks.get();
      if (chunk == null) {
        throw malformed();
      }
      more.add(chunk);
      size += chunk.length;
    }
    data = Arrays.copyOfRange(data, row, row + size);
    row = 0;
    for (byte[] chunk : more) {
      System.arraycopy(chunk, 0, data, kept, chunk.length);
      kept += chunk.length;
    }
  }

  private static PgException malformed() {
    return new PgException("22P04", "the server sent COPY data that does not fit the query");
  }
}
