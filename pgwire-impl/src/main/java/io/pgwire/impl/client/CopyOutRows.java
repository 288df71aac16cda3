package io.pgwire.impl.client;

import io.pgwire.PgException;
import java.util.stream.Stream;

/** The rows of a query that is run through COPY. */
final class CopyOutRows {
  private CopyOutRows() {}

  static <T> Stream<T> open(Session session, String query, Class<T> type) {
    session.release();
    throw new PgException("0A000", "typed COPY is not supported");
  }
}
