package io.pgwire.impl;

import io.pgwire.PgConfig;
import io.pgwire.PgConnection;
import io.pgwire.impl.client.Connection;
import io.pgwire.spi.Driver;

/** The entry point behind {@link io.pgwire.Pg}. */
public final class PgwireDriver implements Driver {
  @Override
  public PgConnection connect(PgConfig config) {
    return Connection.open(config);
  }
}
