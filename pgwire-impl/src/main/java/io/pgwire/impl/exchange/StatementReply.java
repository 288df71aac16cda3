package io.pgwire.impl.exchange;

import io.pgwire.impl.protocol.BackendMessage.CommandComplete;
import io.pgwire.impl.protocol.BackendMessage.DataRow;
import io.pgwire.impl.protocol.Bytes;
import io.pgwire.impl.protocol.Field;
import io.pgwire.impl.protocol.ProtocolException;
import io.pgwire.impl.row.RowReader;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The columns, rows and command tag that one statement gave. The reader only copies the rows' bytes
 * here, in chunks; the caller decodes them. It needs no lock, as the end of its exchange publishes
 * what the reader has written.
 */
public class StatementReply {
  public static final int ALL_ROWS = Integer.MAX_VALUE;

  static final CommandComplete EMPTY_QUERY = new CommandComplete("", 0);

  private static final byte[] NONE = {};
  private static final int MAX_CHUNK = 32 * 1024;

  private final int rowsToKeep;
  List<Field> columns;
  @Nullable CommandComplete completion;

  // The chunks are laid out for a RowCursor.
  private @Nullable List<byte[]> fullChunks;
  private byte[] chunk = NONE;
  private int used;
  private long rows;
  private long keptBytes;
  private volatile @Nullable HeapReserve reserve;
  private volatile boolean discarded;

  StatementReply(List<Field> columns, int rowsToKeep) {
    this.columns = columns;
    this.rowsToKeep = rowsToKeep;
  }

  public final List<Field> columns() {
    return columns;
  }

  /** Returns how many rows arrived, kept or not. */
  public final long rows() {
    return rows;
  }

  /** Returns the count of the command tag; for the few that have rows but no count, the rows. */
  public final long count() {
    return completion == null ? rows : Math.max(rows, completion.rows());
  }

  public final String command() {
    return completion == null ? "" : completion.command();
  }

  /** Decodes the first row, which must have been kept. */
  public final <T> @Nullable T first(RowReader<T> reader) {
    return reader.read(fullChunks == null ? chunk : fullChunks.getFirst(), 4);
  }

  /** Decodes the rows that were kept. */
  public <T> List<@Nullable T> all(RowReader<T> reader) {
    return all(reader, Math.min(rows, rowsToKeep));
  }

  final <T> List<@Nullable T> all(RowReader<T> reader, long count) {
    List<@Nullable T> values = new ArrayList<>((int) count);
    if (fullChunks != null) {
      for (byte[] full : fullChunks) {
        read(full, reader, values);
        checkHeap();
      }
    }
    read(chunk, reader, values);
    return values;
  }

  private static <T> void read(byte[] chunk, RowReader<T> reader, List<@Nullable T> values) {
    for (RowCursor cursor = new RowCursor(chunk); cursor.hasNext(); ) {
      values.add(cursor.next(reader));
    }
  }

  /** Starts with a chunk of full size, so that a short answer is handed over whole. */
  final void expectManyRows() {
    chunk = new byte[MAX_CHUNK];
  }

  /** Moves the full chunks to a queue, and with {@code all} the one begun too. */
  final void handOver(ChunkQueue chunks, boolean all, BooleanSupplier urgent) {
    while (fullChunks != null && !fullChunks.isEmpty()) {
      chunks.put(fullChunks.removeFirst(), urgent);
    }
    keptBytes = 0;
    if (all && used > 0) {
      chunks.put(Arrays.copyOf(chunk, used), urgent);
      used = 0;
    }
  }

  final void add(DataRow row) {
    int count = Bytes.uint16(row.array(), row.offset());
    if (count != columns.size()) {
      throw new ProtocolException("a row has " + count + " columns instead of " + columns.size());
    }
    if ((rows++ >= rowsToKeep && rowsToKeep != ALL_ROWS) || discarded) {
      return;
    }
    int size = 4 + row.length();
    if (size > chunk.length - used) {
      nextChunk(size);
    }
    Bytes.putInt32(chunk, used, row.length());
    System.arraycopy(row.array(), row.offset(), chunk, used + 4, row.length());
    used += size;
    if (chunk.length - used >= 4) {
      Bytes.putInt32(chunk, used, 0);
    }
  }

  private void nextChunk(int size) {
    if (used > 0) {
      filled(chunk);
    }
    keptBytes += used;
    if (reserve == null && keptBytes >= HeapReserve.SIZE) {
      reserve = new HeapReserve();
    }
    checkHeap();
    chunk = newChunk(Math.max(size, used == 0 ? 0 : (int) Math.min(MAX_CHUNK, 4L * chunk.length)));
    used = 0;
  }

  final void checkHeap() {
    HeapReserve held = reserve;
    if (held != null) {
      held.check();
    }
  }

  /** Drops the rows. Any thread may call it, and it allocates nothing, as the heap may be full. */
  void discard() {
    discarded = true;
    fullChunks = null;
  }

  final boolean isDiscarded() {
    return discarded;
  }

  void filled(byte[] full) {
    List<byte[]> chunks = fullChunks;
    if (chunks == null) {
      chunks = new ArrayList<>();
      fullChunks = chunks;
    }
    chunks.add(full);
  }

  /** Returns at least so many bytes, which need not be zero. */
  byte[] newChunk(int size) {
    return new byte[size];
  }
}
