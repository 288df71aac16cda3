package io.pgwire.impl.types;

/**
 * How the values of a column are written.
 *
 * @param depth how many anonymous records are around the value
 */
record Reading(boolean binary, DateStyle style, int depth) {
  static final Reading TEXT = new Reading(false, DateStyle.UNKNOWN, 0);

  /** Returns the reading of a field of an anonymous record. */
  Reading inner(boolean binaryField) {
    if (depth >= Types.MAX_DEPTH) {
      throw new ValueException(
          "54001", "records are nested over " + Types.MAX_DEPTH + " deep; cast the column to text");
    }
    return new Reading(binaryField, style, depth + 1);
  }
}
