package io.pgwire.changes;

import static java.util.Objects.requireNonNull;

import io.pgwire.impl.query.TypeLookup;
import io.pgwire.impl.types.TimeFormats;
import io.pgwire.impl.types.TypeDefinition;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Asks the catalog about types while the replication connection is busy. */
record TypeLookups(SideConnection side, int majorVersion) implements ColumnTypes.Catalog {
  @Override
  public List<TypeDefinition> definitions(Set<Integer> oids) {
    return side
        .ask(connection -> connection.query(TypeLookup.simpleQuery(oids, majorVersion)))
        .stream()
        .map(TypeLookup::definition)
        .toList();
  }

  @Override
  public Instant now() {
    String sql = "set datestyle = 'ISO'; select pg_catalog.statement_timestamp()";
    return requireNonNull(
        side.ask(connection -> connection.query(sql)).getFirst().get(0, Instant.class));
  }

  @Override
  public TimeFormats times() {
    return TimeFormats.of(majorVersion, Map.of());
  }
}
