package io.pgwire.impl.exchange;

import io.pgwire.TransactionStatus;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.Exchange;
import io.pgwire.impl.engine.ExtendedExchange;
import io.pgwire.impl.engine.StatementNames;
import io.pgwire.impl.protocol.BackendMessage;
import io.pgwire.impl.protocol.BackendMessage.DataRow;
import io.pgwire.impl.protocol.BackendMessage.PortalSuspended;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Frontend;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;

/**
 * A statement that is run a number of rows at a time, inside a transaction. Between two fetches the
 * connection is free for other statements of that transaction.
 */
public final class Portal {
  private static final int FIRST_ROWS = 32;
  private static final int GROWTH = 4;

  /** A fetch cannot be cancelled without failing its transaction, so slow ones do not grow. */
  private static final long SLOW_FETCH = TimeUnit.MILLISECONDS.toNanos(500);

  private final byte[] name;
  private final BoundStatement statement;
  private final ChunkQueue chunks = new ChunkQueue();

  public Portal(BoundStatement bound, StatementNames names) {
    this.name = names.nextName();
    this.statement = bound;
    bound.expectManyRows();
  }

  /** Returns where the rows arrive, in chunks for a {@link RowCursor}. */
  public ChunkQueue chunks() {
    return chunks;
  }

  /** Returns the exchange that binds the portal and fetches its first rows. */
  public Fetch open() {
    return new Fetch(true, FIRST_ROWS);
  }

  /** Returns the exchange that frees the portal before its transaction ends. */
  public Exchange close() {
    return new ExtendedExchange() {
      @Override
      protected void writeBody(Buffer out) {
        Frontend.closePortal(out, name);
        Frontend.sync(out);
      }

      @Override
      protected void acceptBody(BackendMessage message) {
        throw unexpected(message);
      }
    };
  }

  /** One Execute with a row limit. */
  public final class Fetch extends ExtendedExchange {
    private final boolean binds;
    private final int maxRows;
    private final long start = System.nanoTime();
    private volatile boolean followed;
    private final BooleanSupplier urgent = this::isUrgent;
    private volatile boolean answered;
    private boolean suspended;
    private long bytes;
    private long nanos;

    private Fetch(boolean binds, int maxRows) {
      this.binds = binds;
      this.maxRows = maxRows;
    }

    /**
     * Whether the whole answer is in. Unlike {@link #hasEnded}, it turns true before the last chunk
     * is queued.
     */
    public boolean isAnswered() {
      return answered;
    }

    /** Whether the portal has more rows. Ask once this has succeeded. */
    public boolean isSuspended() {
      return suspended;
    }

    /**
     * Returns the next fetch, sized to fill about half of the queue.
     *
     * @param patience how long the consumer will wait for rows, which may come only at the end
     */
    public Fetch next(int rowLimit, Deadline patience) {
      long fitting = (long) ChunkQueue.CAPACITY / 2 * maxRows / Math.max(1, bytes);
      boolean quick = nanos < Math.min(SLOW_FETCH, patience.nanosLeft() / (2 * GROWTH));
      return new Fetch(
          false, Math.clamp(fitting, 1, Math.min(rowLimit, quick ? GROWTH * maxRows : maxRows)));
    }

    @Override
    public boolean failedToBind() {
      return binds && !isBeginning() && !statement.isBindComplete();
    }

    @Override
    protected int weight() {
      return binds ? statement.weight() : 0;
    }

    @Override
    protected void writeBody(Buffer out) {
      if (binds) {
        statement.writeBind(out, name, this);
      }
      Frontend.execute(out, name, maxRows);
      Frontend.sync(out);
    }

    @Override
    protected void acceptBody(BackendMessage message) {
      if (message instanceof PortalSuspended) {
        suspended = true;
        return;
      }
      statement.accept(message);
      if (message instanceof DataRow row) {
        bytes += 4 + row.length();
        statement.handOver(chunks, false, urgent);
      }
    }

    @Override
    protected void onInputDrained() {
      statement.handOver(chunks, true, urgent);
    }

    private boolean isUrgent() {
      return followed || hasEnded();
    }

    @Override
    protected void onReadyForQuery(TransactionStatus status) {
      requireComplete(suspended || statement.completion != null);
      nanos = System.nanoTime() - start;
      answered = true;
      statement.handOver(chunks, true, () -> true);
    }

    /** The consumer may be waiting for that exchange, so the rest of this one must get through. */
    @Override
    protected void onFollowed() {
      followed = true;
      chunks.wake();
    }

    /** A rollback may abandon it while its consumer pauses, and the reader must get to its end. */
    @Override
    protected void onAbandoned() {
      onFollowed();
    }

    @Override
    protected void onEnded() {
      chunks.wake();
    }
  }
}
