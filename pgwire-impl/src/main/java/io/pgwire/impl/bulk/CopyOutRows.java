package io.pgwire.impl.bulk;

import io.pgwire.PgException;
import io.pgwire.impl.cache.DescribedStatement;
import io.pgwire.impl.connection.CallTransaction;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.protocol.Field;
import io.pgwire.impl.query.ArrivingRows;
import io.pgwire.impl.query.StatementPreparer;
import io.pgwire.impl.row.RowReader;
import io.pgwire.impl.sql.Sql.Trait;
import java.util.List;
import java.util.StringJoiner;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** The rows of a query that is run through binary COPY, which lays a row out as DataRow does. */
public final class CopyOutRows<T> implements ArrivingRows<T> {
  private final ConnectionAccess claimed;
  private final CallTransaction transaction;
  private final DescribedStatement statement;
  private final RowReader<T> reader;
  private final CopyOutStream bytes;
  private final CopyRowCursor cursor;
  private final AtomicBoolean ended = new AtomicBoolean();
  private volatile boolean closed;

  private CopyOutRows(
      ConnectionAccess claimed, CallTransaction transaction, String query, Class<T> type) {
    this.claimed = claimed;
    this.transaction = transaction;
    this.statement = StatementPreparer.describeAnew(transaction.access(), query);
    claimed.policy().checkSequenceState(statement.sql);
    String copy = copyOf(statement);
    ConnectionAccess access = transaction.access();
    this.reader = statement.layout.in(access.connection().parameters().snapshot()).reader(type);
    this.bytes = CopyOutStream.open(access.claim("a COPY", null, access.deadline()), copy);
    this.cursor = new CopyRowCursor(bytes::nextChunk, statement.layout.fields().size());
  }

  /**
   * Starts the copy on a claimed access that it then owns, and waits for the first bytes or error.
   */
  public static <T> Stream<T> open(
      Object owner, ConnectionAccess claimed, String query, Class<T> type) {
    CallTransaction transaction = null;
    CopyOutRows<T> rows;
    try {
      transaction = CallTransaction.on(claimed, "a COPY", claimed.deadline());
      rows = new CopyOutRows<>(claimed, transaction, query, type);
    } catch (RuntimeException | Error failure) {
      if (transaction != null) {
        transaction.rollBack(false);
      }
      claimed.release();
      throw failure;
    }
    claimed.onAbort(rows::abort);
    return rows.toStream(owner, claimed, rows::close, transaction.isOwn());
  }

  private static String copyOf(DescribedStatement statement) {
    List<Field> fields = statement.layout.fields();
    if (fields.isEmpty()
        || statement.sql.has(Trait.UTILITY)
        || !statement.prepared.parameterTypes().isEmpty()) {
      throw new PgException(
          "0A000",
          "COPY takes a query that returns columns and has no parameters; for any other statement"
              + " use sql(...).stream()");
    }
    String text = statement.sql.text();
    int end = text.length();
    while (text.charAt(end - 1) == ';' || text.charAt(end - 1) <= ' ') {
      end--;
    }
    // The line break ends a comment.
    String query = "(" + text.substring(0, end) + "\n)";
    if (!fields.stream().allMatch(Field::binary)) {
      query = withTextColumns(query, fields, statement.sql.has(Trait.WRITES));
    }
    return "copy " + query + " to stdout (format binary)";
  }

  /**
   * Has the server print the columns that are read as text, since the binary form of text is the
   * text. A cast may print otherwise than format(), and IS NULL holds for a row of NULLs.
   */
  private static String withTextColumns(String query, List<Field> fields, boolean writes) {
    StringJoiner names = new StringJoiner(", ", "pgwire_rows(", ")");
    StringJoiner values = new StringJoiner(", ", "select ", " from ");
    for (int i = 0; i < fields.size(); i++) {
      String name = "c" + i;
      names.add(name);
      values.add(
          fields.get(i).binary()
              ? name
              : "case pg_catalog.num_nulls(%1$s) when 0 then pg_catalog.format('%%s', %1$s) end"
                  .formatted(name));
    }
    return writes
        ? "(with " + names + " as " + query + " " + values + "pgwire_rows)"
        : "(" + values + query + " " + names + ")";
  }

  @Override
  @SuppressWarnings("NullAway") // a scalar that is NULL is null whatever T says
  public boolean tryAdvance(Consumer<? super T> action) {
    boolean hasEnded = ended.get(); // first, as a thread that ends it early sets closed before that
    if (closed) {
      throw CopyOutStream.closedError();
    } else if (hasEnded) {
      return false;
    }
    boolean more;
    try {
      more = cursor.advance();
    } catch (RuntimeException | Error failure) {
      abort();
      throw failure;
    }
    if (more) {
      action.accept(cursor.read(reader));
    } else {
      end(new ColumnRecheck(transaction.access(), statement)::await);
    }
    return more;
  }

  /**
   * A query that writes is committed. A cancel would fail the user's transaction, so there the COPY
   * runs to its end.
   */
  private void close() {
    closed = true;
    if (transaction.isOwn() && !statement.sql.has(Trait.WRITES)) {
      abort();
    } else {
      end(bytes::close);
    }
  }

  private void end(Runnable lastStep) {
    if (!ended.compareAndSet(false, true)) {
      return;
    }
    try {
      lastStep.run();
      transaction.commit(null, claimed.deadline());
    } catch (RuntimeException | Error failure) {
      closed = true;
      transaction.rollBack(false);
      throw failure;
    } finally {
      claimed.release();
    }
  }

  private void abort() {
    closed = true;
    if (ended.compareAndSet(false, true)) {
      bytes.abort();
      transaction.rollBack(false);
      claimed.release();
    }
  }
}
