package io.pgwire.impl.engine;

import io.pgwire.PgException;
import io.pgwire.impl.engine.Exchange.State;
import io.pgwire.impl.jit.NotInlined;
import io.pgwire.impl.protocol.Buffer;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A place to queue for a connection. All its users share the root lane. A {@link Claim} made
 * through a {@code ConnectionAccess} gets an inner lane, and until that is released, the outer lane
 * holds its own exchanges back, in order. Lanes nest, as for a COPY within a transaction.
 *
 * <p>Any thread may submit. Lanes change only under the lock of the {@link ExchangeQueue}.
 */
public final class Lane {
  private final ExchangeQueue queue;
  private final @Nullable Lane outer;
  private final @Nullable TransactionBlock block;
  private final Claim claim;
  private volatile @Nullable Thread lastUser;

  /** Only its own thread changes it, and others ask only while that waits for a pool. */
  private @Nullable Thread keeper;

  /** Whether its holder has let go, though an inner lane may still delay the release. */
  private volatile boolean releasing;

  // Changed only under the lock of the ExchangeQueue.
  private final ExchangeList held = new ExchangeList();
  private volatile @Nullable Lane inner;
  private boolean released;

  /** Whether the outer lane has taken the connection back before this was released. */
  private boolean revoked;

  /** The piece that would abort the upload that is under way here, if one is. */
  private @Nullable Exchange abortUpload;

  Lane(ExchangeQueue queue, @Nullable Lane outer, @Nullable TransactionBlock block, Claim claim) {
    this.queue = queue;
    this.outer = outer;
    this.block = block;
    this.claim = claim;
  }

  /**
   * Queues an exchange, waiting for room if need be. If the deadline or an interrupt comes first,
   * or the lane or the connection has ended, the exchange ends as dropped.
   */
  public void submit(Exchange exchange, Deadline deadline) {
    queue.submit(this, exchange, deadline);
  }

  /** Queues a small exchange that cleans up, even if the queue is full. Never waits. */
  public void push(Exchange exchange) {
    queue.submit(this, exchange, null);
  }

  /**
   * Returns a request for an inner lane, to be submitted here.
   *
   * @param newBlock the transaction that the inner lane opens, if any
   */
  public Request requestInner(Claim innerClaim, @Nullable TransactionBlock newBlock) {
    return new Request(new Lane(queue, this, newBlock == null ? block : newBlock, innerClaim));
  }

  /** Gives the connection back to the outer lane, after what has been submitted here. */
  public void release() {
    releasing = true;
    push(new Release());
  }

  /** Releases this at once, unless it has an inner lane. Returns whether it did. */
  public boolean releaseIfUnclaimed() {
    return queue.releaseIfUnclaimed(this);
  }

  /**
   * Takes the connection back from every claim within this lane, whose holder may be stuck in the
   * user's code. An unfinished upload is aborted, and all that the holder submits later is dropped.
   */
  public void revokeInner() {
    queue.revokeInner(this);
  }

  /** Returns the thread that last used the innermost lane within this one, if there is one. */
  public @Nullable Thread holder() {
    Thread holder = null;
    for (Lane lane = inner; lane != null; lane = lane.inner) {
      holder = lane.lastUser == null ? lane.claim.thread() : lane.lastUser;
    }
    return holder;
  }

  /**
   * Says which thread is inside a method, such as {@code transaction}, that must return before this
   * is released; null once it has.
   */
  public void setKeeper(@Nullable Thread thread) {
    keeper = thread;
  }

  /** Whether a lane within this one stays claimed until one of these threads goes on. */
  public boolean isKeptByAny(Set<Thread> threads) {
    for (Lane lane = inner; lane != null; lane = lane.inner) {
      if (!lane.releasing && threads.contains(lane.keeper)) {
        return true;
      }
    }
    return false;
  }

  /** Whether it has an inner lane. */
  public boolean isClaimed() {
    return inner != null;
  }

  /** Notes that this thread uses this lane, and refuses if it would be waiting for itself. */
  public void enter() {
    Thread thread = Thread.currentThread();
    for (Lane lane = inner; lane != null; lane = lane.inner) {
      if (!lane.releasing && (thread.equals(lane.claim.thread()) || thread.equals(lane.lastUser))) {
        throw new PgException(
            "55006",
            "this thread has %s open on the connection, so this call could wait for it forever; finish that first, or %s"
                .formatted(
                    lane.claim.purpose(),
                    block == null
                        ? "make the call through the Transaction or on another connection"
                        : "use another connection; a batch or a COPY can take its rows from a list(), but not from a stream() of its own transaction"));
      }
    }
    if (outer != null) {
      lastUser = thread;
    }
  }

  /** Returns the list that a new exchange would join. */
  ExchangeList target(ExchangeList ready) {
    return inner == null ? ready : held;
  }

  @NotInlined
  void route(Exchange exchange) {
    if (released) {
      String reason =
          revoked ? " was ended by the rollback of its transaction" : " has already ended";
      exchange.end(State.DROPPED, new PgException("25000", claim.purpose() + reason));
    } else if (inner != null) {
      held.add(exchange);
    } else if (exchange instanceof Request request) {
      inner = request.lane;
      request.end(State.ANSWERED, null);
    } else if (exchange instanceof Release && outer != null) {
      released = true;
      routeHeld();
      outer.inner = null;
      outer.routeHeld();
    } else {
      exchange.block = block;
      exchange.onRootLane = outer == null;
      queue.addReady(exchange);
      if (!exchange.continues()) {
        abortUpload = exchange.abort();
      }
    }
  }

  void revokeInnerLocked() {
    // Releasing one inner lane may grant a request that was held behind it.
    for (Lane nested; (nested = inner) != null; ) {
      nested.revokeInnerLocked();
      if (nested.abortUpload != null) {
        nested.route(nested.abortUpload);
      }
      nested.revoked = true;
      nested.route(new Release());
    }
  }

  void dropHeld(PgException cause) {
    for (Exchange exchange = held.poll(); exchange != null; exchange = held.poll()) {
      exchange.end(State.DROPPED, cause);
    }
    Lane nested = inner;
    inner = null;
    if (nested != null) {
      nested.dropHeld(cause);
    }
  }

  private void routeHeld() {
    for (Exchange exchange; inner == null && (exchange = held.poll()) != null; ) {
      route(exchange);
    }
  }

  /** An exchange that only keeps a place in a lane, and is never written. */
  abstract static class Marker extends Exchange {
    @Override
    protected final void write(Buffer out) {}
  }

  /** A request for an inner lane. It is answered when it is granted. */
  public static final class Request extends Marker {
    private final Lane lane;

    private Request(Lane lane) {
      this.lane = lane;
    }

    public Lane lane() {
      return lane;
    }
  }

  private static final class Release extends Marker {}
}
