package io.pgwire.impl;

import io.pgwire.PgConfig;
import io.pgwire.PgConnection;
import io.pgwire.PgPool;
import io.pgwire.impl.client.Connection;
import io.pgwire.impl.pool.Pool;
import io.pgwire.spi.Driver;

/** The entry point behind {@link io.pgwire.Pg}. */
public final class PgwireDriver implements Driver {
  @Override
  public PgConnection connect(PgConfig config) {
    return Connection.open(config);
  }

  @Override
  public PgPool pool(PgConfig config) {
    return Pool.open(config);
  }
}
