package io.pgwire.impl.engine;

/** When a connection may write an exchange while earlier ones are unanswered. */
public enum Pipelining {
  /**
   * Behind PgBouncer, which may switch backends at each Sync, in the middle of the next request.
   */
  NEVER,
  /**
   * In a pool. Shared calls are written only when nothing is in flight, all in one write; until
   * then they can still move to another connection. A transaction's own calls are not held back.
   */
  ONE_FLIGHT_AT_A_TIME,
  /** On a connection that its user has chosen to share. */
  ALWAYS
}
