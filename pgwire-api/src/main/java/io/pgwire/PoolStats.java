package io.pgwire;

/** A snapshot of a pool. Only {@link #isListening()} concerns the subscriptions' own connection. */
public interface PoolStats {
  /** Returns how many connections are open: those idle, shared and exclusive together. */
  int connections();

  /** Returns how many connections have nothing to do. */
  int idle();

  /** Returns how many connections are running single calls. */
  int shared();

  /** Returns how many connections a transaction, a borrower or the like has to itself. */
  int exclusive();

  /** Returns how many calls are running on the shared connections. */
  int calls();

  /** Returns how many callers are waiting for a connection. */
  int waiting();

  /** Returns how many connections the pool has opened since it began. */
  long opened();

  /** Returns how many attempts to open a connection have failed. */
  long failedConnects();

  /** Returns how many callers have given up waiting for a connection. */
  long timeouts();

  /** Returns whether the subscriptions' connection is up. It first opens on the first listen. */
  boolean isListening();
}
