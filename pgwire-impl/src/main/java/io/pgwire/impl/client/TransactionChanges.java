package io.pgwire.impl.client;

import io.pgwire.impl.sql.Namespace;
import org.jspecify.annotations.Nullable;

/** What the statements of one transaction have done to the meaning of other statements. */
final class TransactionChanges {
  volatile Namespace namespace = Namespace.DEFAULT;

  /**
   * What the server reported after the SQL last set search_path. Any other is a function's doing.
   */
  volatile @Nullable String searchPath;

  // What was described after these is wrong once they are undone, and what others described before
  // is wrong once they commit.
  volatile boolean schema;
  volatile boolean sessionNames;
}
