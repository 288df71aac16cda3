package io.pgwire.impl.client;

import io.pgwire.PgConfig;
import io.pgwire.impl.types.Types;

/**
 * The client's knowledge of the database, shared by the connections of a pool. A statement is
 * current only while the {@link Types} that it was built from are.
 */
public final class Schema {
  private volatile Types types = new Types();

  public Schema() {}

  public Schema(PgConfig config) {}

  Types types() {
    return types;
  }

  /** Has every statement described again before its next use. */
  void changed() {
    types = new Types();
  }
}
