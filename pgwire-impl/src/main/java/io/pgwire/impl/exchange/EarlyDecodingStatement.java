package io.pgwire.impl.exchange;

import io.pgwire.impl.engine.ServerStatement;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Field;
import io.pgwire.impl.row.RowReader;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.jspecify.annotations.Nullable;

/**
 * A statement whose caller decodes each full chunk of rows while it waits for the rest. The
 * client's work then overlaps the server's, and a few chunks serve the whole result.
 */
public final class EarlyDecodingStatement extends BoundStatement {
  private final List<Field> expected;
  private final RowReader<?> reader;
  private final Queue<byte[]> full = new ConcurrentLinkedQueue<>();
  private final Queue<byte[]> spent = new ConcurrentLinkedQueue<>();
  private volatile List<@Nullable Object> values = new ArrayList<>();
  private @Nullable RuntimeException failure;

  /** The reader's values must not keep the bytes that they were read from. */
  public EarlyDecodingStatement(
      ServerStatement statement, Buffer arguments, List<Field> columns, RowReader<?> reader) {
    super(statement, arguments, columns, ALL_ROWS);
    this.expected = columns;
    this.reader = reader;
  }

  @Override
  void filled(byte[] chunk) {
    if (columns.equals(expected)) {
      full.add(chunk);
    } else {
      super.filled(chunk);
    }
  }

  @Override
  byte[] newChunk(int size) {
    byte[] reused = spent.poll();
    return reused != null && reused.length >= size ? reused : super.newChunk(size);
  }

  @Override
  void discard() {
    super.discard();
    values = Collections.emptyList();
    while (full.poll() != null || spent.poll() != null) {}
  }

  @Override
  boolean hasWork() {
    return !full.isEmpty();
  }

  /**
   * A row that cannot be read is reported only if the statement succeeds, as when rows are decoded
   * afterwards.
   */
  @Override
  void work() {
    byte[] chunk = full.poll();
    if (chunk != null && !isDiscarded()) {
      List<@Nullable Object> decoded = values;
      try {
        for (RowCursor rows = new RowCursor(chunk); failure == null && rows.hasNext(); ) {
          decoded.add(rows.next(reader));
        }
      } catch (RuntimeException e) {
        failure = e;
      }
      spent.add(chunk);
      checkHeap();
    }
  }

  /** Rows are decoded early only if the columns are as expected, so the readers are the same. */
  @Override
  @SuppressWarnings("unchecked")
  public <T> List<@Nullable T> all(RowReader<T> sameReader) {
    while (hasWork()) {
      work();
    }
    if (failure != null) {
      throw failure;
    }
    List<@Nullable T> rest = super.all(sameReader, rows() - values.size());
    if (values.isEmpty()) {
      return rest;
    }
    values.addAll(rest);
    return (List<@Nullable T>) values;
  }
}
