package io.pgwire.changes;

import io.pgwire.PgConfig;
import io.pgwire.config.Option;
import io.pgwire.config.ResolvedOptions;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What the user has said to {@link Changes}.
 *
 * @param slot null for a temporary one
 * @param after null unless the consumer stores positions itself
 */
record StreamSpec(
    PgConfig config,
    List<String> publications,
    List<String> requiredTables,
    @Nullable String slot,
    boolean snapshot,
    boolean failover,
    @Nullable Lsn after) {
  boolean storesPositions() {
    return after != null;
  }

  <T> T option(Option<T> option) {
    return ResolvedOptions.of(config).get(option);
  }
}
