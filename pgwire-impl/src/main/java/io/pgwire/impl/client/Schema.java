package io.pgwire.impl.client;

import io.pgwire.PgCodec;
import io.pgwire.PgConfig;
import io.pgwire.impl.types.Types;
import java.util.List;

/**
 * The client's knowledge of the database, shared by the connections of a pool. A statement is
 * current only while the {@link Types} that it was built from are.
 */
public final class Schema {
  final List<PgCodec<?>> codecs;
  private volatile Types types;

  public Schema(PgConfig config) {
    this.codecs = config.codecs();
    this.types = new Types(codecs);
  }

  Types types() {
    if (types.isOutdated()) {
      changed();
    }
    return types;
  }

  /** Has every statement described, and every type looked up, again before its next use. */
  void changed() {
    types = unshared();
  }

  /** Returns a catalog that has learnt nothing, and that nobody else uses. */
  Types unshared() {
    return new Types(codecs);
  }
}
