package io.pgwire.impl.engine;

/** When a connection may write an exchange while earlier ones are unanswered. */
public enum Pipelining {
  /**
   * Behind a pooler, which may switch backends at each Sync, and so in the next request's midst.
   */
  NEVER,
  /**
   * In a pool. What strangers queue meanwhile leaves as one write once the last has been answered,
   * so until then it can still go to another connection. A transaction's own calls are not held.
   */
  IN_FLIGHTS,
  ALWAYS
}
