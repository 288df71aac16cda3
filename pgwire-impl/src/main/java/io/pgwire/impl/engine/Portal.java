package io.pgwire.impl.engine;

import io.pgwire.TransactionStatus;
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
  private final Step step;
  private final Spool spool = new Spool();

  public Portal(Step step, StatementNames names) {
    this.name = names.nextName();
    this.step = step;
    step.expectManyRows();
  }

  /** Returns where the rows arrive, in chunks for a {@link RowCursor}. */
  public Spool spool() {
    return spool;
  }

  /** Returns the exchange that binds the portal and fetches its first rows. */
  public Fetch open() {
    return new Fetch(true, FIRST_ROWS);
  }

  /** Returns the exchange that frees the portal before its transaction ends. */
  public Exchange close() {
    return new ExtendedExchange() {
      @Override
      void writeBody(Buffer out) {
        Frontend.closePortal(out, name);
        Frontend.sync(out);
      }

      @Override
      void acceptBody(BackendMessage message) {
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

    /** Whether the whole answer is in. True before the last chunk shows, unlike the state. */
    public boolean isAnswered() {
      return answered;
    }

    /** Whether the portal has more rows. Ask once this has succeeded. */
    public boolean isSuspended() {
      return suspended;
    }

    /**
     * Returns the next fetch, sized to fill about half of the spool.
     *
     * @param patience how long the consumer will wait for rows, which may come only at the end
     */
    public Fetch next(int rowLimit, Deadline patience) {
      long fitting = (long) Spool.CAPACITY / 2 * maxRows / Math.max(1, bytes);
      boolean quick = nanos < Math.min(SLOW_FETCH, patience.nanosLeft() / (2 * GROWTH));
      return new Fetch(
          false, Math.clamp(fitting, 1, Math.min(rowLimit, quick ? GROWTH * maxRows : maxRows)));
    }

    @Override
    public boolean failedToBind() {
      return binds && !isBeginning() && !step.isBound();
    }

    @Override
    int weight() {
      return binds ? step.weight() : 0;
    }

    @Override
    void writeBody(Buffer out) {
      if (binds) {
        step.writeBind(out, name);
      }
      Frontend.execute(out, name, maxRows);
      Frontend.sync(out);
    }

    @Override
    void acceptBody(BackendMessage message) {
      if (message instanceof PortalSuspended) {
        suspended = true;
        return;
      }
      step.accept(message);
      if (message instanceof DataRow row) {
        bytes += 4 + row.length();
        step.handOver(spool, false, urgent);
      }
    }

    @Override
    void starved() {
      step.handOver(spool, true, urgent);
    }

    private boolean isUrgent() {
      return followed || hasEnded();
    }

    @Override
    void ready(TransactionStatus status) {
      requireComplete(suspended || step.completion != null);
      nanos = System.nanoTime() - start;
      answered = true;
      step.handOver(spool, true, () -> true);
    }

    /** The consumer may be waiting for that exchange, so the rest of this one must get through. */
    @Override
    void followed() {
      followed = true;
      spool.wake();
    }

    @Override
    void ended() {
      spool.wake();
    }
  }
}
