package io.pgwire.impl.client;

import io.pgwire.PgException;
import io.pgwire.impl.protocol.Field;
import io.pgwire.impl.sql.Sql.Trait;
import io.pgwire.impl.types.RowReader;
import java.util.List;
import java.util.StringJoiner;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** The rows of a query that is run through binary COPY, which lays a row out as DataRow does. */
final class CopyOutRows<T> implements ArrivingRows<T> {
  private final Session claimed;
  private final CopyTransaction transaction;
  private final Statement statement;
  private final RowReader<T> reader;
  private final CopyOutStream bytes;
  private final CopyCursor cursor;
  private final AtomicBoolean ended = new AtomicBoolean();
  private volatile boolean closed;

  private CopyOutRows(Session claimed, CopyTransaction transaction, String query, Class<T> type) {
    this.claimed = claimed;
    this.transaction = transaction;
    this.statement = transaction.describe(query);
    claimed.policy.checkSequenceState(statement.sql);
    String copy = copyOf(statement);
    Session session = transaction.session;
    this.reader = statement.layout.in(session.link.engine.parameters().snapshot()).reader(type);
    this.bytes = CopyOutStream.open(session.claim("a COPY", null, session.deadline()), copy);
    this.cursor = new CopyCursor(bytes::nextChunk, statement.layout.fields().size());
  }

  /** Starts the copy on a session that it then owns, and waits for the first bytes or error. */
  static <T> Stream<T> open(Source owner, Session claimed, String query, Class<T> type) {
    CopyTransaction transaction = null;
    CopyOutRows<T> rows;
    try {
      transaction = new CopyTransaction(claimed);
      rows = new CopyOutRows<>(claimed, transaction, query, type);
    } catch (RuntimeException | Error failure) {
      if (transaction != null) {
        transaction.abandon(false);
      }
      claimed.release();
      throw failure;
    }
    claimed.onAbort(rows::abort);
    return LeakGuard.stream(
        rows, owner, claimed, rows::close, transaction.isOwn() ? rows::abort : null);
  }

  private static String copyOf(Statement statement) {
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
    if (closed) {
      throw new PgException("55000", "the COPY stream is closed, or its transaction has ended");
    } else if (ended.get()) {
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
      end(transaction.new Recheck(statement)::await);
    }
    return more;
  }

  /** As with bytes, a write is kept, and the user's transaction is spared a cancel. */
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
      transaction.commit();
    } catch (RuntimeException | Error failure) {
      closed = true;
      transaction.abandon(false);
      throw failure;
    } finally {
      claimed.release();
    }
  }

  private void abort() {
    closed = true;
    if (ended.compareAndSet(false, true)) {
      bytes.abort();
      transaction.abandon(false);
      claimed.release();
    }
  }
}
