package io.pgwire;

/** The isolation levels of PostgreSQL. */
public enum Isolation {
  /** Each statement sees what was committed before it began. */
  READ_COMMITTED,
  /** Every statement sees what was committed before the first one began. */
  REPEATABLE_READ,
  /** Transactions behave as if they ran one at a time, or fail with state 40001. */
  SERIALIZABLE
}
