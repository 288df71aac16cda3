package io.pgwire.impl.client;

import io.pgwire.impl.sql.Namespace;

/** What the statements of one transaction have done to the meaning of other statements. */
final class TransactionChanges {
  volatile Namespace namespace = Namespace.DEFAULT;

  // What was described after these is wrong once they are undone, and what others described before
  // is wrong once they commit.
  volatile boolean schema;
  volatile boolean sessionNames;
}
