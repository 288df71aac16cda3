package io.pgwire.impl.connection;

import io.pgwire.impl.engine.Claim;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.EndTransaction;
import io.pgwire.impl.engine.Exchange;
import io.pgwire.impl.engine.Lane;
import io.pgwire.impl.engine.TransactionBlock;
import io.pgwire.impl.exchange.Commands;
import io.pgwire.impl.exchange.SimpleQuery;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.sql.SqlPolicy;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * The right to send on a connection: shared, or exclusive to a {@link Claim}. It queues exchanges
 * in its {@link Lane}, waits for them, and knows which SQL may run there.
 *
 * <p>A connection starts with one shared access. {@link #claim} gives an exclusive one within it,
 * which may be claimed in turn, as by a COPY in a transaction. Callers' threads use it, several at
 * once if they share a handle; the lane orders what they send.
 */
public final class ConnectionAccess {
  /** How long a caller who gave up still waits, to learn for certain what happened. */
  private static final Duration WAIT_AFTER_CANCEL = Duration.ofMillis(250);

  private final PhysicalConnection connection;
  private final Lane lane;
  private final boolean pooled;
  private final @Nullable TransactionBlock block;
  private final SqlPolicy policy;
  private final SessionChanges changes;
  private final AtomicReference<Runnable> afterRelease =
      new AtomicReference<>(ConnectionAccess::nothing);
  private volatile @Nullable ConnectionAccess inner;
  private volatile Duration timeout;
  private volatile boolean released;
  private volatile Runnable abort = ConnectionAccess::nothing;

  ConnectionAccess(PhysicalConnection connection, Lane lane, boolean pooled) {
    this(connection, lane, pooled, null, new SessionChanges(connection, null));
  }

  private ConnectionAccess(
      PhysicalConnection connection,
      Lane lane,
      boolean pooled,
      @Nullable TransactionBlock block,
      SessionChanges changes) {
    this.connection = connection;
    this.lane = lane;
    this.pooled = pooled;
    this.block = block;
    this.changes = changes;
    this.timeout = connection.settings().queryTimeout();
    if (block == null) {
      SqlPolicy direct = pooled ? SqlPolicy.POOLED : SqlPolicy.CONNECTION;
      this.policy = connection.settings().pgbouncer() ? SqlPolicy.PGBOUNCER : direct;
    } else {
      this.policy =
          connection.settings().pgbouncer()
              ? SqlPolicy.PGBOUNCER_TRANSACTION
              : SqlPolicy.TRANSACTION;
    }
  }

  public PhysicalConnection connection() {
    return connection;
  }

  /** Returns which SQL is refused here. */
  public SqlPolicy policy() {
    return policy;
  }

  /** Returns the tracker to notify when a statement is queued or ends. */
  public SessionChanges changes() {
    return changes;
  }

  public boolean isInTransaction() {
    return block != null;
  }

  /** Returns the transaction that this is in, if any. */
  public @Nullable TransactionBlock block() {
    return block;
  }

  /** True for a call on a pool; false on a user's connection, whether opened or borrowed. */
  public boolean isPooled() {
    return pooled;
  }

  /** Whether strangers use this session before and after. */
  public boolean isUsedByStrangers() {
    return pooled || connection.settings().pgbouncer();
  }

  /** Returns the default timeout, counted from now. */
  public Deadline deadline() {
    return Deadline.after(timeout);
  }

  /** Replaces the default timeout of an access that its caller has claimed. */
  public ConnectionAccess withTimeout(Duration own) {
    timeout = own;
    return this;
  }

  /** See {@link Lane#setKeeper}. */
  public void setKeeper(@Nullable Thread thread) {
    lane.setKeeper(thread);
  }

  /** Notes that this thread uses this access, and throws if it would wait for its own claim. */
  public void enter() {
    lane.enter();
  }

  /**
   * Waits to have the connection alone. The result must be {@link #release released}.
   *
   * @param newBlock the transaction to open, if any
   */
  public ConnectionAccess claim(
      String purpose, @Nullable TransactionBlock newBlock, Deadline deadline) {
    return claim(Claim.of(purpose), newBlock, deadline, ConnectionAccess::nothing);
  }

  /** Claims the connection, and runs {@code afterRelease} once the result is released. */
  public ConnectionAccess claim(
      Claim claim, @Nullable TransactionBlock newBlock, Deadline deadline, Runnable afterRelease) {
    Lane own = awaitLane(claim, newBlock, deadline);
    ConnectionAccess claimed =
        newBlock == null && block != null
            ? new ConnectionAccess(connection, own, pooled, block, changes)
            : new ConnectionAccess(
                connection, own, pooled, newBlock, new SessionChanges(connection, newBlock));
    claimed.afterRelease.set(afterRelease);
    claimed.timeout = timeout;
    inner = claimed;
    return claimed;
  }

  /** Claims a pool's connection for a borrower, who may change its session. */
  public ConnectionAccess lend(Claim claim, Deadline deadline) {
    Lane own = awaitLane(claim, null, deadline);
    connection.lent = !connection.settings().pgbouncer();
    return new ConnectionAccess(connection, own, false);
  }

  private Lane awaitLane(Claim claim, @Nullable TransactionBlock newBlock, Deadline deadline) {
    Lane.Request request = lane.requestInner(claim, newBlock);
    run(request, null, deadline);
    if (block == null) {
      connection.lastSql = null;
    }
    return request.lane();
  }

  /** Sets how to end this access's work if the transaction around it rolls back. */
  public void onAbort(Runnable action) {
    abort = action;
  }

  /** Ends a COPY that was left open, behind which a rollback would wait forever. */
  public void abortInner() {
    ConnectionAccess open = inner;
    if (open != null) {
      open.abort.run();
    }
  }

  /** Whether a claim within this one, such as an open COPY, holds its calls back. */
  public boolean isClaimed() {
    return lane.isClaimed();
  }

  public boolean isReleased() {
    return released;
  }

  /** Ends the claim. Others go on once the server has been sent all that was submitted here. */
  public void release() {
    released = true;
    lane.release();
    afterRelease.getAndSet(ConnectionAccess::nothing).run();
  }

  /** Ends a borrower's claim, unless a transaction or a stream is open. Returns whether it did. */
  public boolean releaseIfUnclaimed() {
    return lane.releaseIfUnclaimed();
  }

  /**
   * Rolls back if a transaction is open, and releases. Another thread's batch or COPY ends at once.
   * Statements that are under way get close_timeout to end, and are then cancelled. The ROLLBACK is
   * queued by the time this returns, but may be unanswered.
   */
  public void rollBackAndRelease() {
    rollBackAndRelease(false);
  }

  /** With {@code cancel}, statements that are still under way get no time to finish. */
  public void rollBackAndRelease(boolean cancel) {
    EndTransaction rollback = new EndTransaction(false);
    rollback.setAwaitedAtOnce();
    cleanUp(rollback);
    changes.onTransactionEnd();
    released = true;
    lane.release();
    lane.revokeInner(); // only now can no further statement be queued
    if (cancel) {
      abandonTransaction();
    }
    Deadline patience = Deadline.after(connection.settings().closeTimeout());
    connection.engine.tryToRun(rollback, patience);
    if (!patience.await(rollback)) {
      // Otherwise it would keep its locks for as long as one of its statements is blocked.
      abandonTransaction();
    }
    afterRelease.getAndSet(ConnectionAccess::nothing).run();
  }

  /** Sends an exchange, waits for it, and throws if it failed. */
  public void run(Exchange exchange, @Nullable Sql sql, Deadline deadline) {
    exchange.setAwaitedAtOnce();
    submit(exchange, deadline);
    if (!await(exchange, deadline)) {
      throw Failures.of(exchange, sql, -1, deadline);
    }
  }

  /** Like {@link #run}, for Query and FunctionCall messages, which cannot carry the BEGIN. */
  public void runSimple(
      Exchange exchange, Sql sql, @Nullable Object[] arguments, Deadline deadline) {
    if (block != null && !block.hasBegun()) {
      run(new Commands(List.of()), null, deadline);
    }
    exchange.setDeadline(deadline, true);
    exchange.setAwaitedAtOnce();
    submit(exchange, deadline);
    changes.onQueued(sql, arguments);
    boolean succeeded = await(exchange, deadline);
    changes.onFinished(sql, arguments, succeeded);
    if (!succeeded) {
      throw exchange instanceof SimpleQuery script
          ? Failures.ofScript(script, sql, deadline)
          : Failures.of(exchange, null, -1, deadline);
    }
  }

  /** Queues an exchange, waiting for room if need be. */
  public void submit(Exchange exchange, Deadline deadline) {
    if (Thread.currentThread().isInterrupted() || deadline.hasPassed()) {
      throw Failures.notSent(deadline);
    }
    lane.submit(exchange, deadline);
  }

  /**
   * Queues a small exchange, even if the queue is full. The caller must {@link #await} it, or the
   * upload that it ends.
   */
  public void push(Exchange exchange) {
    lane.push(exchange);
  }

  /**
   * Like {@link #push}, for one that nobody need wait for. The server has cancel_timeout to answer
   * it. Inside a transaction that time starts only with the rollback, as its owner may be more
   * patient.
   */
  public void cleanUp(Exchange exchange) {
    boolean hasOwner = block != null && !(exchange instanceof EndTransaction);
    lane.push(
        exchange.unattended(hasOwner ? Duration.ZERO : connection.settings().cancelTimeout()));
  }

  /**
   * Waits for an exchange, and abandons it at the deadline, on an interrupt, or if the caller's own
   * work on its rows throws.
   *
   * @return whether it succeeded; if not, {@link Failures#of} says why
   */
  public boolean await(Exchange exchange, Deadline deadline) {
    boolean succeeded = false;
    try {
      connection.engine.tryToRun(exchange, deadline);
      if (!deadline.await(exchange) && connection.engine.abandon(exchange)) {
        Deadline.after(WAIT_AFTER_CANCEL).awaitUninterruptibly(exchange);
      }
      succeeded = exchange.hasSucceeded();
      return succeeded;
    } finally {
      if (!succeeded) {
        exchange.discardRows();
        if (!exchange.hasEnded()) {
          abandon(exchange);
        }
      }
    }
  }

  /**
   * Gives up on an exchange: it is dropped if unsent, and otherwise cancelled once that is safe.
   */
  public void abandon(Exchange exchange) {
    connection.engine.abandon(exchange);
  }

  /** Gives up on every statement of this access's transaction. */
  public void abandonTransaction() {
    if (block != null) {
      connection.engine.abandonAll(block);
    }
  }

  private static void nothing() {}
}
