package io.pgwire.impl.row;

import org.jspecify.annotations.Nullable;

/**
 * Turns rows of one layout into objects. It is thread-safe.
 *
 * @param <T> what each row becomes
 */
public interface RowReader<T> {
  /**
   * Reads the body of a DataRow: a column count, then a length and bytes for each column. The
   * caller has checked the count and that the lengths fit, and never changes the bytes afterwards.
   *
   * @return null only for a scalar that is NULL or void
   * @throws io.pgwire.PgException if a value is malformed or does not fit its class
   */
  @Nullable T read(byte[] data, int offset);
}
