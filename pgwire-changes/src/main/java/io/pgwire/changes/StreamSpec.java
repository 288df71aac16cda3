package io.pgwire.changes;

import io.pgwire.PgConfig;
import io.pgwire.config.Option;
import io.pgwire.config.ResolvedOptions;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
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
    Set<Flag> flags,
    @Nullable Lsn after) {
  /** Each is named for its method of {@link Changes}. */
  enum Flag {
    SNAPSHOT,
    FAILOVER,
    REQUIRE_SLOT,
    WAIT_FOR_SLOT
  }

  static StreamSpec of(PgConfig config) {
    return new StreamSpec(config, List.of(), List.of(), null, Set.of(), null);
  }

  StreamSpec withPublication(String name) {
    return new StreamSpec(config, plus(publications, name), requiredTables, slot, flags, after);
  }

  StreamSpec withRequiredTable(String name) {
    return new StreamSpec(config, publications, plus(requiredTables, name), slot, flags, after);
  }

  StreamSpec withSlot(String name) {
    return new StreamSpec(config, publications, requiredTables, name, flags, after);
  }

  StreamSpec with(Flag flag) {
    return new StreamSpec(
        config, publications, requiredTables, slot, Set.copyOf(plus(flags, flag)), after);
  }

  StreamSpec withPosition(Lsn position) {
    return new StreamSpec(config, publications, requiredTables, slot, flags, position);
  }

  private static <T> List<T> plus(Collection<T> items, T item) {
    return Stream.concat(items.stream(), Stream.of(item)).distinct().toList();
  }

  boolean has(Flag flag) {
    return flags.contains(flag);
  }

  boolean storesPositions() {
    return after != null;
  }

  <T> T option(Option<T> option) {
    return ResolvedOptions.of(config).get(option);
  }
}
