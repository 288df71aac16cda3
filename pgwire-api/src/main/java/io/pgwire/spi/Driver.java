package io.pgwire.spi;

import io.pgwire.PgConfig;
import io.pgwire.PgConnection;
import io.pgwire.PgPool;

/** What {@link io.pgwire.Pg} loads from {@code pgwire-impl}. Not for applications. */
public interface Driver {
  /** Opens one connection. */
  PgConnection connect(PgConfig config);

  /** Opens a pool. */
  PgPool pool(PgConfig config);
}
