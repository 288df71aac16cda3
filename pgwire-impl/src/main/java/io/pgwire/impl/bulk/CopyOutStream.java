package io.pgwire.impl.bulk;

import io.pgwire.PgException;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.connection.Failures;
import io.pgwire.impl.connection.LeakGuard;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.exchange.CopyOut;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.sql.Sql.Trait;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.lang.ref.Reference;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** The bytes of a COPY TO STDOUT. It gives its connection back at the end, or when closed. */
public final class CopyOutStream extends InputStream {
  private final ConnectionAccess access;
  private final Sql sql;
  private final CopyOut copy;
  private final AtomicBoolean released = new AtomicBoolean();
  private volatile boolean closed;
  private byte[] chunk = {};
  private int at;

  private CopyOutStream(ConnectionAccess access, Sql sql) {
    this.access = access;
    this.sql = sql;
    this.copy = new CopyOut(sql.text());
  }

  /**
   * Starts the copy on a claimed access that it then owns, and waits for the first bytes or error.
   */
  public static CopyOutStream open(ConnectionAccess access, String text) {
    CopyOutStream stream;
    try {
      stream = new CopyOutStream(access, RawCopy.require(access, text, Trait.COPY_OUT));
      stream.copy.setDeadline(access.deadline(), stream.sql.mayModify());
      access.submit(stream.copy, access.deadline());
    } catch (RuntimeException | Error failure) {
      access.release();
      throw failure;
    }
    access.onAbort(stream::abort);
    stream.fill();
    return stream;
  }

  /**
   * Returns the stream for the user, whose loss a {@link LeakGuard} notices.
   *
   * @param owner the handle that made it, which must stay reachable as long as it does
   */
  public InputStream forUser(Object owner) {
    CopyOutStream bytes = this;
    return new FilterInputStream(bytes) {
      private final @Nullable LeakGuard guard =
          access.isInTransaction() ? null : LeakGuard.watch(this, "a COPY", access, bytes::close);

      @Override
      public int read() {
        try {
          return bytes.read();
        } finally {
          Reference.reachabilityFence(this);
        }
      }

      @Override
      public int read(byte[] target, int offset, int length) {
        try {
          return bytes.read(target, offset, length);
        } finally {
          Reference.reachabilityFence(this);
        }
      }

      @Override
      public long skip(long count) throws IOException {
        try {
          return bytes.skip(count);
        } finally {
          Reference.reachabilityFence(this);
        }
      }

      @Override
      public void close() {
        try {
          bytes.close();
        } finally {
          if (guard != null) {
            guard.dismiss();
          }
          Reference.reachabilityFence(this);
          Reference.reachabilityFence(owner);
        }
      }
    };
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
    access.enter();
    Deadline deadline = access.deadline();
    byte[] next = copy.chunks().take(copy, deadline);
    requireOpen();
    if (next != null) {
      chunk = next;
      at = 0;
      return true;
    }
    boolean gaveUp = !copy.hasEnded();
    if (copy.chunks().isDiscarding()) {
      abort(); // a rollback has abandoned it, so rows are missing even if it has succeeded
      throw closedError();
    }
    if (gaveUp) {
      closed = true;
      copy.chunks().discard();
    }
    boolean succeeded = access.await(copy, deadline);
    release();
    if (gaveUp || !succeeded) {
      throw Failures.of(copy, sql, -1, deadline);
    }
    return !copy.chunks().isEmpty() && fill();
  }

  /** A cancel would undo a write or fail a transaction, so then the rest is read and dropped. */
  @Override
  public void close() {
    if (closed || released.get()) {
      closed = true;
    } else if (sql.has(Trait.WRITES)) {
      finishUnread();
    } else if (!access.isInTransaction()) {
      abort();
    } else {
      closed = true;
      copy.chunks().discard();
      release();
    }
  }

  private void finishUnread() {
    closed = true;
    copy.chunks().discard();
    Deadline deadline = access.deadline();
    boolean succeeded = access.await(copy, deadline);
    release();
    if (!succeeded) {
      throw Failures.of(copy, sql, -1, deadline);
    }
  }

  /** Cancels the copy if it is still running. */
  void abort() {
    closed = true;
    copy.chunks().discard();
    access.abandon(copy);
    release();
  }

  private void release() {
    if (released.compareAndSet(false, true)) {
      access.release();
    }
  }

  private void requireOpen() {
    if (closed) {
      throw closedError();
    }
  }

  static PgException closedError() {
    return new PgException("55000", "the COPY stream is closed, or its transaction has ended");
  }
}
