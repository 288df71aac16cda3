package io.pgwire.impl.engine;

import io.pgwire.PgException;
import io.pgwire.impl.engine.Exchange.State;
import io.pgwire.impl.protocol.Buffer;
import org.jspecify.annotations.Nullable;

/**
 * A place to queue for a connection. Everybody shares the root line. A transaction, a stream or a
 * COPY claims an inner line, and until it releases that, the outer line's exchanges are held in
 * order. Lines nest, as for a COPY within a transaction.
 */
public final class Line {
  private final Traffic traffic;
  private final @Nullable Line outer;
  private final @Nullable TransactionBlock block;
  private final String purpose;
  private final @Nullable Thread claimant;
  private volatile @Nullable Thread lastUser;

  // Changed only under the lock of the Traffic.
  private final ExchangeList held = new ExchangeList();
  private volatile @Nullable Line inner;
  private boolean released;

  Line(Traffic traffic, @Nullable Line outer, @Nullable TransactionBlock block, String purpose) {
    this.traffic = traffic;
    this.outer = outer;
    this.block = block;
    this.purpose = purpose;
    this.claimant = outer == null ? null : Thread.currentThread();
  }

  /**
   * Queues an exchange, waiting for room if need be. If the deadline or an interrupt comes first,
   * or the line or the connection has ended, the exchange ends as dropped.
   */
  public void submit(Exchange exchange, Deadline deadline) {
    traffic.submit(this, exchange, deadline);
  }

  /** Queues a small exchange that cleans up, even if the queue is full. Never waits. */
  public void push(Exchange exchange) {
    traffic.submit(this, exchange, null);
  }

  /**
   * Returns a request for an inner line, to be submitted here.
   *
   * @param purpose such as "a transaction", for errors
   * @param newBlock the transaction that the inner line opens, if any
   */
  public Claim claim(String purpose, @Nullable TransactionBlock newBlock) {
    return new Claim(new Line(traffic, this, newBlock == null ? block : newBlock, purpose));
  }

  /** Gives the connection back to the outer line, after what has been submitted here. */
  public void release() {
    push(new Release());
  }

  /** Releases this at once, unless it has an inner line. Returns whether it did. */
  public boolean releaseIfUnclaimed() {
    return traffic.releaseIfUnclaimed(this);
  }

  /** Returns the thread that last used the innermost line within this one, if there is one. */
  public @Nullable Thread holder() {
    Thread holder = null;
    for (Line line = inner; line != null; line = line.inner) {
      holder = line.lastUser == null ? line.claimant : line.lastUser;
    }
    return holder;
  }

  boolean isClaimed() {
    return inner != null;
  }

  /** Notes that this thread uses this line, and refuses if it would be waiting for itself. */
  public void enter() {
    Thread thread = Thread.currentThread();
    for (Line line = inner; line != null; line = line.inner) {
      if (thread.equals(line.claimant) || thread.equals(line.lastUser)) {
        throw new PgException(
            "55006",
            "this thread has "
                + line.purpose
                + " open on the connection, so this call would wait for it forever; finish that"
                + " first, or make the call through the Transaction or on another connection");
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

  void route(Exchange exchange, ExchangeList ready) {
    if (released) {
      exchange.end(State.DROPPED, new PgException("25000", purpose + " has already ended"));
    } else if (inner != null) {
      held.add(exchange);
    } else if (exchange instanceof Claim claim) {
      inner = claim.line;
      claim.end(State.ANSWERED, null);
    } else if (exchange instanceof Release && outer != null) {
      released = true;
      routeHeld(ready);
      outer.inner = null;
      outer.routeHeld(ready);
    } else {
      exchange.block = block;
      exchange.onSharedLine = outer == null;
      ready.add(exchange);
    }
  }

  void dropHeld(PgException cause) {
    for (Exchange exchange = held.poll(); exchange != null; exchange = held.poll()) {
      exchange.end(State.DROPPED, cause);
    }
    Line nested = inner;
    inner = null;
    if (nested != null) {
      nested.dropHeld(cause);
    }
  }

  private void routeHeld(ExchangeList ready) {
    for (Exchange exchange; inner == null && (exchange = held.poll()) != null; ) {
      route(exchange, ready);
    }
  }

  /** Keeps its place in a line, but never reaches the writer. */
  abstract static class Marker extends Exchange {
    @Override
    final void write(Buffer out) {}
  }

  /** A request for an inner line. It is answered when it is granted. */
  public static final class Claim extends Marker {
    private final Line line;

    private Claim(Line line) {
      this.line = line;
    }

    public Line line() {
      return line;
    }
  }

  private static final class Release extends Marker {}
}
