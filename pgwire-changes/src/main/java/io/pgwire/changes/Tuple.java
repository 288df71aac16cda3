package io.pgwire.changes;

import io.pgwire.impl.protocol.Bytes;

/**
 * The values of a row where they lie in a message. It is valid only until the next message is read.
 */
final class Tuple {
  private static final int NULL = -1;
  private static final int UNSENT = -2;

  private final byte[] bytes;
  private final int[] starts;

  /** A length, {@link #NULL} or {@link #UNSENT}. */
  private final int[] lengths;

  Tuple(MessageCursor in, int columns) {
    if (in.uint16() != columns) {
      throw MessageCursor.malformed("has a row that does not fit its table");
    }
    bytes = in.array();
    starts = new int[columns];
    lengths = new int[columns];
    for (int i = 0; i < columns; i++) {
      switch (in.uint8()) {
        case 'n' -> lengths[i] = NULL;
        case 'u' -> lengths[i] = UNSENT;
        case 't' -> {
          lengths[i] = in.int32();
          starts[i] = in.skip(lengths[i]);
        }
        default -> throw MessageCursor.malformed("has a value of an unknown kind");
      }
    }
  }

  /**
   * For a tuple that holds only a key. No key is NULL, but the server fills the other columns with
   * that.
   */
  void takeNullsAsUnsent() {
    for (int i = 0; i < lengths.length; i++) {
      if (lengths[i] == NULL) {
        lengths[i] = UNSENT;
      }
    }
  }

  /** Takes each unchanged value from the old tuple of the same message, if that has it. */
  void completeFrom(Tuple old) {
    for (int i = 0; i < lengths.length; i++) {
      if (lengths[i] == UNSENT && old.lengths[i] >= 0) {
        starts[i] = old.starts[i];
        lengths[i] = old.lengths[i];
      }
    }
  }

  boolean isSent(int column) {
    return lengths[column] != UNSENT;
  }

  /**
   * Copies some columns into the body of a DataRow. An unsent one is NULL there, so its layout must
   * refuse it.
   */
  byte[] toDataRow(int[] columns) {
    int size = 2;
    for (int column : columns) {
      size += 4 + Math.max(0, lengths[column]);
    }
    byte[] row = new byte[size];
    Bytes.putInt16(row, 0, columns.length);
    int at = 2;
    for (int column : columns) {
      int length = Math.max(0, lengths[column]);
      Bytes.putInt32(row, at, Math.max(NULL, lengths[column]));
      System.arraycopy(bytes, starts[column], row, at + 4, length);
      at += 4 + length;
    }
    return row;
  }
}
