package io.pgwire.changes;

import io.pgwire.PgException;

/**
 * A position in the server's WAL. It binds to, and reads from, a {@code bigint} or {@code pg_lsn}
 * column.
 *
 * @param value the offset in bytes, unsigned
 */
public record Lsn(long value) implements Comparable<Lsn> {
  /** The position before all others. */
  public static final Lsn ZERO = new Lsn(0);

  /**
   * Reads the form that {@link #toString} and PostgreSQL write.
   *
   * @throws PgException if the text has another form
   */
  public static Lsn parse(String text) {
    if (!text.matches("\\p{XDigit}{1,8}/\\p{XDigit}{1,8}")) {
      throw new PgException("22P02", "a position is two hex numbers, as in 16/B374D848");
    }
    int slash = text.indexOf('/');
    return new Lsn(
        Long.parseLong(text, 0, slash, 16) << 32
            | Long.parseLong(text, slash + 1, text.length(), 16));
  }

  @Override
  public int compareTo(Lsn other) {
    return Long.compareUnsigned(value, other.value);
  }

  /** Returns PostgreSQL's form, such as {@code 16/B374D848}. */
  @Override
  public String toString() {
    return "%X/%X".formatted(value >>> 32, value & 0xFFFF_FFFFL);
  }
}
