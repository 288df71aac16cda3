package io.pgwire.impl.client;

import io.pgwire.PgException;
import io.pgwire.impl.engine.CopyOut;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.sql.Sql.Trait;
import java.io.InputStream;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** The bytes of a COPY TO STDOUT. It gives its connection back at the end, or when closed. */
final class CopyOutStream extends InputStream {
  private final Session session;
  private final Sql sql;
  private final CopyOut copy;
  private final AtomicBoolean released = new AtomicBoolean();
  private volatile boolean closed;
  private byte[] chunk = {};
  private int at;

  private CopyOutStream(Session session, Sql sql) {
    this.session = session;
    this.sql = sql;
    this.copy = new CopyOut(sql.text());
  }

  /** Starts the copy on a session that it then owns, and waits for the first bytes or error. */
  static CopyOutStream open(Session session, String text) {
    CopyOutStream stream;
    try {
      stream = new CopyOutStream(session, Copies.require(session, text, Trait.COPY_OUT));
      stream.copy.limit(session.deadline(), stream.sql.mayWrite());
      session.submit(stream.copy, session.deadline());
    } catch (RuntimeException | Error failure) {
      session.release();
      throw failure;
    }
    session.onAbort(stream::abort);
    stream.fill();
    return stream;
  }

  @Override
  public int read() {
    return fill() ? chunk[at++] & 0xff : -1;
  }

  @Override
  public int read(byte[] target, int offset, int length) {
    Objects.checkFromIndexSize(offset, length, target.length);
    if (length == 0) {
      return 0;
    }
    if (!fill()) {
      return -1;
    }
    int count = Math.min(length, available());
    System.arraycopy(chunk, at, target, offset, count);
    at += count;
    return count;
  }

  @Override
  public int available() {
    return chunk.length - at;
  }

  /** Takes the next chunk whole, or null at the end. It does not mix with the read methods. */
  byte @Nullable [] nextChunk() {
    if (!fill()) {
      return null;
    }
    at = chunk.length;
    return chunk;
  }

  /** Returns false at the end, which comes only once the server has reported success. */
  private boolean fill() {
    requireOpen();
    if (at < chunk.length) {
      return true;
    }
    session.line.enter();
    Deadline deadline = session.deadline();
    byte[] next = copy.spool().take(copy, deadline);
    requireOpen();
    if (next != null) {
      chunk = next;
      at = 0;
      return true;
    }
    boolean gaveUp = !copy.hasEnded();
    if (gaveUp) {
      closed = true;
      copy.spool().discard();
    }
    boolean succeeded = session.await(copy, deadline);
    release();
    if (gaveUp || !succeeded) {
      throw Failures.of(copy, sql, -1, deadline);
    }
    return !copy.spool().isEmpty() && fill();
  }

  /** A cancel would undo a write or fail a transaction, so then the rest is read and dropped. */
  @Override
  public void close() {
    if (closed || released.get()) {
      closed = true;
    } else if (sql.has(Trait.WRITES)) {
      finishUnread();
    } else if (session.block == null) {
      abort();
    } else {
      closed = true;
      copy.spool().discard();
      release();
    }
  }

  private void finishUnread() {
    closed = true;
    copy.spool().discard();
    Deadline deadline = session.deadline();
    boolean succeeded = session.await(copy, deadline);
    release();
    if (!succeeded) {
      throw Failures.of(copy, sql, -1, deadline);
    }
  }

  /** Cancels the copy if it is still running. */
  void abort() {
    closed = true;
    copy.spool().discard();
    session.link.engine.abandon(copy);
    release();
  }

  private void release() {
    if (released.compareAndSet(false, true)) {
      session.release();
    }
  }

  private void requireOpen() {
    if (closed) {
      throw new PgException("55000", "the COPY stream is closed, or its transaction has ended");
    }
  }
}
