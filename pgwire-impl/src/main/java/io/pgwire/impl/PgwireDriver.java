package io.pgwire.impl;

import io.pgwire.PgConfig;
import io.pgwire.PgConnection;
import io.pgwire.PgPool;
import io.pgwire.impl.client.ConnectionHandle;
import io.pgwire.impl.pool.Pool;
import io.pgwire.spi.Driver;

/** The entry point behind {@link io.pgwire.Pg}. */
public final class PgwireDriver implements Driver {
  @Override
  public PgConnection connect(PgConfig config) {
    return ConnectionHandle.open(config);
  }

  @Override
  public PgPool pool(PgConfig config) {
    return Pool.open(config);
  }
}
