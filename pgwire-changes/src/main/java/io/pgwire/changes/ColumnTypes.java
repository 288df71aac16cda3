package io.pgwire.changes;

import io.pgwire.PgConfig;
import io.pgwire.impl.protocol.Field;
import io.pgwire.impl.row.RowLayout;
import io.pgwire.impl.types.TimeFormats;
import io.pgwire.impl.types.TypeCatalog;
import io.pgwire.impl.types.TypeDefinition;
import io.pgwire.impl.types.TypeNames;
import java.time.Instant;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Gives a table's columns the codecs that a query would. The stream names types only by OID, so
 * others than the built-in ones are looked up. Only the receiver uses it.
 */
final class ColumnTypes {
  private static final int TEXT = TypeNames.oid("text");

  /** The server's catalog as it is today. */
  interface Catalog {
    /** Returns those of the types that still exist, with their parts. */
    List<TypeDefinition> definitions(Set<Integer> oids);

    /** Reads the server's clock. */
    Instant now();

    TimeFormats times();
  }

  private final PgConfig config;
  private final Catalog server;

  /** The base type of each domain, which is what a query reports for its column. */
  private final Map<Integer, Integer> baseTypes = new HashMap<>();

  private TypeCatalog known;

  // Both start anew with each TypeCatalog.
  private final Set<Integer> asked = new HashSet<>();
  private final Set<Integer> composites = new HashSet<>();

  private Instant compositesChecked = Instant.MIN;

  ColumnTypes(PgConfig config, Catalog server) {
    this.config = config;
    this.server = server;
    this.known = newCatalog();
  }

  /**
   * Takes a Type message, which gives a domain the name of its base type. That serves if the domain
   * has been dropped.
   */
  void noteBuiltInBase(int domain, String baseName) {
    TypeNames.find(baseName).ifPresent(base -> baseTypes.put(domain, base));
  }

  RowLayout layout(List<Field> columns) {
    if (known.isOutdated() || !learn(unknownIn(columns))) {
      forget();
      learn(unknownIn(columns));
    }
    return RowLayout.of(
        columns.stream().map(this::asInQuery).toList(), known, ServerConnection.TEXT_FORMS);
  }

  boolean holdsComposite(Field column) {
    return !known.needingLookup(List.of(column.typeOid()), false).isEmpty();
  }

  /**
   * Looks for an ALTER TYPE that a transaction may have seen, since the stream shows no sign of
   * one.
   */
  void checkComposites(Instant commitTime) {
    if (commitTime.isAfter(compositesChecked)) {
      compositesChecked = server.now();
      if (!learn(Set.copyOf(composites))) {
        forget();
      }
    }
  }

  /** Whether a layout has the definitions that are in force. */
  boolean isCurrent(RowLayout layout) {
    return layout.types().equals(known) && !known.isOutdated();
  }

  private Set<Integer> unknownIn(List<Field> columns) {
    return columns.stream()
        .map(Field::typeOid)
        .filter(oid -> !known.knows(oid) && !asked.contains(oid))
        .collect(Collectors.toSet());
  }

  /** Returns false if a type is no longer as it is known. */
  private boolean learn(Set<Integer> oids) {
    List<TypeDefinition> found = oids.isEmpty() ? List.of() : server.definitions(oids);
    asked.addAll(oids);
    for (TypeDefinition type : found) {
      switch (type.kind()) {
        case DOMAIN -> baseTypes.put(type.oid(), type.parts().getFirst());
        case COMPOSITE -> composites.add(type.oid());
        default -> {}
      }
    }
    return known.learn(oids, found);
  }

  private void forget() {
    known = newCatalog();
    asked.clear();
    composites.clear();
  }

  /**
   * A type that has been dropped since the change reads as text does, so a former enum still fills
   * a Java enum.
   */
  private Field asInQuery(Field column) {
    int oid = column.typeOid();
    for (int depth = 0; depth < TypeCatalog.MAX_DEPTH; depth++) {
      oid = baseTypes.getOrDefault(oid, oid);
    }
    return new Field(column.name(), known.knows(oid) ? oid : TEXT, column.typeModifier(), false);
  }

  private TypeCatalog newCatalog() {
    return new TypeCatalog(config.codecs(), config.json().orElse(null), server.times());
  }
}
