package io.pgwire.impl.types;

import io.pgwire.impl.codec.DateStyle;
import io.pgwire.impl.codec.ValueException;

/**
 * How the values of a column are written.
 *
 * @param depth how many anonymous records are around the value
 */
public record ValueFormat(boolean binary, DateStyle style, int depth) {
  static final ValueFormat TEXT = new ValueFormat(false, DateStyle.UNKNOWN, 0);

  /** Returns the reading of a field of an anonymous record. */
  ValueFormat inner(boolean binaryField) {
    if (depth >= TypeCatalog.MAX_DEPTH) {
      throw new ValueException(
          "54001",
          "records are nested over " + TypeCatalog.MAX_DEPTH + " deep; cast the column to text");
    }
    return new ValueFormat(binaryField, style, depth + 1);
  }
}
