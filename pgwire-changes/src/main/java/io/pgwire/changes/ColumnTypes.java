package io.pgwire.changes;

import io.pgwire.PgConfig;
import io.pgwire.impl.protocol.Field;
import io.pgwire.impl.row.RowLayout;
import io.pgwire.impl.types.TypeCatalog;
import io.pgwire.impl.types.TypeDefinition;
import io.pgwire.impl.types.TypeNames;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;

/**
 * Gives a table's columns the codecs that a query would. The stream names types only by OID, so
 * others than the built-in ones are looked up. Only the receiver uses it.
 */
final class ColumnTypes {
  private static final int TEXT = TypeNames.oid("text");

  private final PgConfig config;
  private final Function<Set<Integer>, List<TypeDefinition>> lookup;

  /** The base type of each domain, which is what a query reports for its column. */
  private final Map<Integer, Integer> baseTypes = new HashMap<>();

  private TypeCatalog catalog;

  ColumnTypes(PgConfig config, Function<Set<Integer>, List<TypeDefinition>> lookup) {
    this.config = config;
    this.lookup = lookup;
    this.catalog = newCatalog();
  }

  /**
   * Takes a Type message, which gives a domain the name of its base type. That serves if the domain
   * has been dropped.
   */
  void noteBuiltInBase(int domain, String baseName) {
    TypeNames.find(baseName).ifPresent(base -> baseTypes.put(domain, base));
  }

  RowLayout layout(List<Field> columns) {
    List<Integer> oids = columns.stream().map(Field::typeOid).toList();
    if (catalog.isOutdated() || !learn(oids)) {
      catalog = newCatalog();
      learn(oids);
    }
    return RowLayout.of(
        columns.stream().map(this::asInQuery).toList(), catalog, ServerConnection.TEXT_FORMS);
  }

  boolean holdsComposite(Field column) {
    return !catalog.needingLookup(List.of(column.typeOid()), false).isEmpty();
  }

  /** Returns false if a type is no longer as the catalog has it. */
  private boolean learn(List<Integer> oids) {
    Set<Integer> wanted = catalog.needingLookup(oids, false);
    if (wanted.isEmpty()) {
      return true;
    }
    List<TypeDefinition> found = lookup.apply(wanted);
    for (TypeDefinition type : found) {
      if (type.kind() == TypeDefinition.Kind.DOMAIN) {
        baseTypes.put(type.oid(), type.parts().getFirst());
      }
    }
    return catalog.learn(wanted, found);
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
    return new Field(column.name(), catalog.knows(oid) ? oid : TEXT, column.typeModifier(), false);
  }

  private TypeCatalog newCatalog() {
    return new TypeCatalog(config.codecs(), config.json().orElse(null));
  }
}
