package io.pgwire;

/** The state of a session, as the server reports it after each call. */
public enum TransactionStatus {
  /** No transaction is open. */
  IDLE,
  /** A transaction is open. */
  ACTIVE,
  /** A transaction is open, has failed, and accepts only a rollback. */
  FAILED
}
