package io.pgwire.impl.connection;

import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.TransactionBlock;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Where a call gets its connection: a pool, a user's connection or a transaction. */
public interface ConnectionSource {
  /** Does the work of one blocking call, after the current thread's earlier async calls. */
  <T extends @Nullable Object> T withAccess(Deadline deadline, Function<ConnectionAccess, T> work);

  /**
   * Waits to have a connection alone. The result must be released.
   *
   * @param block the transaction to open, if any
   */
  ConnectionAccess claim(String purpose, @Nullable TransactionBlock block, Deadline deadline);
}
