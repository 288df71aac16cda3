package io.pgwire.impl.bulk;

import io.pgwire.PgException;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.engine.Exchange;
import io.pgwire.impl.exchange.CopyIn;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.sql.Sql.Trait;
import java.io.IOException;
import java.io.InputStream;
import org.jspecify.annotations.Nullable;

/** COPY from a stream of bytes, and the check that SQL is the COPY that its method expects. */
public final class RawCopy {
  private static final int PIECE_SIZE = 64 * 1024;

  private RawCopy() {}

  public static long in(ConnectionAccess access, String text, InputStream source) {
    Sql sql = require(access, text, Trait.COPY_IN);
    byte[] scratch = new byte[PIECE_SIZE];
    CopyIn copy = new CopyIn(text);
    Uploader uploader = new Uploader(access, copy, sql, Exchange::failedIndex);
    try {
      for (Buffer piece; (piece = read(source, scratch)) != null; ) {
        uploader.send(copy.piece(piece));
      }
      return uploader.finish();
    } finally {
      uploader.abort();
    }
  }

  static Sql require(ConnectionAccess access, String text, Trait direction) {
    Sql sql = access.connection().scan(text);
    if (sql.statements() != 1 || !sql.has(direction)) {
      throw new PgException(
          "42601",
          direction == Trait.COPY_IN
              ? "copyIn() takes one statement of the form COPY ... FROM STDIN"
              : "copyOut() takes one statement of the form COPY ... TO STDOUT");
    }
    access.policy().checkSessionState(sql, Sql.NO_ARGUMENTS);
    access.policy().checkSequenceState(sql);
    access.changes().onQueued(sql, Sql.NO_ARGUMENTS);
    return sql;
  }

  private static @Nullable Buffer read(InputStream source, byte[] scratch) {
    try {
      int count = source.read(scratch);
      return count < 0 ? null : new Buffer(count).bytes(scratch, 0, count);
    } catch (IOException e) {
      throw new PgException("58030", "nothing was copied, because the source failed: " + e, e);
    }
  }
}
