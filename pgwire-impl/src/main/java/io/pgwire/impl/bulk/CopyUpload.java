package io.pgwire.impl.bulk;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.engine.Exchange;
import io.pgwire.impl.exchange.CopyIn;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.sql.Sql;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** One COPY FROM statement whose rows are pushed. Nothing is sent before its first full piece. */
final class CopyUpload {
  /** The signature, then no flags and no extension. */
  static final byte[] BINARY_HEADER = "PGCOPY\n\377\r\n\0\0\0\0\0\0\0\0\0".getBytes(ISO_8859_1);

  private static final int PIECE_SIZE = 32 * 1024;

  /** Room for the row that fills a piece, so that its buffer seldom grows. */
  private static final int SLACK = 1024;

  private final String table;
  private final CopyIn copy;
  private final Uploader uploader;
  private final boolean binary;
  private final long firstIndex;
  private Buffer piece = new Buffer(SLACK);
  private boolean hasRows;

  /** Errors give the first row the index {@code firstIndex}. */
  CopyUpload(
      ConnectionAccess access,
      CopyTable target,
      List<String> columns,
      boolean binary,
      long firstIndex) {
    this.table = target.table();
    Sql sql =
        access
            .connection()
            .scan(
                "copy %s (%s) from stdin (format %s)"
                    .formatted(
                        target.quotedName(),
                        String.join(", ", columns.stream().map(Sql::quote).toList()),
                        binary ? "binary" : "text"));
    this.copy = new CopyIn(sql.text());
    this.uploader = new Uploader(access, copy, sql, this::failedIndex);
    this.binary = binary;
    this.firstIndex = firstIndex;
    if (binary) {
      piece.bytes(BINARY_HEADER);
    }
  }

  boolean isBinary() {
    return binary;
  }

  boolean hasRows() {
    return hasRows;
  }

  /** Returns where the next row goes. */
  Buffer buffer() {
    return piece;
  }

  /** Sends the piece if it is full, and throws if the server has refused an earlier one. */
  void rowWritten() {
    hasRows = true;
    if (piece.size() < PIECE_SIZE) {
      return;
    }
    uploader.send(copy.piece(piece));
    piece = new Buffer(PIECE_SIZE + SLACK);
  }

  /** Sends the rest, and returns the number of rows that the server kept. */
  long finish(@Nullable ColumnRecheck sameFlight) {
    uploader.send(copy.piece(binary ? piece.int16(-1) : piece));
    return uploader.finish(copy.finish(), sameFlight);
  }

  void abort() {
    uploader.abort();
  }

  /**
   * Reads the row's number from the error's context, as no field has it. That is "COPY users, line
   * 3", with "line" in the server's language. Nothing is decided by it.
   */
  private long failedIndex(Exchange exchange) {
    var error = exchange.error();
    Matcher line =
        Pattern.compile("(?m)^COPY " + Pattern.quote(table) + ", \\S+ (\\d{1,18})")
            .matcher(error == null ? "" : error.where().orElse(""));
    return line.find() ? firstIndex + Long.parseLong(line.group(1)) - 1 : -1;
  }
}
