package io.pgwire.config;

import java.util.List;

/** Where a local server listens when nobody has said otherwise. */
public final class LocalSockets {
  /** The directories that builds of libpq have as their default, in the order to try them. */
  public static final List<String> DIRECTORIES =
      List.of("/var/run/postgresql", "/run/postgresql", "/tmp");

  private LocalSockets() {}
}
