package io.pgwire.impl.cache;

import io.pgwire.impl.engine.ServerStatement;
import io.pgwire.impl.exchange.BoundStatement;
import io.pgwire.impl.exchange.EarlyDecodingStatement;
import io.pgwire.impl.exchange.StatementReply;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Field;
import io.pgwire.impl.row.Parameters;
import io.pgwire.impl.row.Parameters.DestinationType;
import io.pgwire.impl.row.RowLayout;
import io.pgwire.impl.row.RowReader;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.sql.Sql.Trait;
import io.pgwire.impl.types.TypeCatalog;
import io.pgwire.impl.types.TypeChoice;
import io.pgwire.impl.types.TypeDefinition;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A statement that the server has described on one connection, with the codecs for its parameters
 * and columns. It does not change, so any number of calls may use it at once.
 */
public final class DescribedStatement extends StatementForm {

  public final ServerStatement prepared;
  public final RowLayout layout;

  /** The parameter types that were not left to the server; see {@code ParameterTypeSearch}. */
  public final List<Integer> declared;

  /** The attributes of each composite that it uses, by OID, for a {@code CompositeCheck}. */
  public final Map<Long, List<String>> composites = new HashMap<>();

  private final Parameters parameters;

  /** The parameters for which a declared type has been tried, so that it is not tried again. */
  private final BitSet decided;

  /** The composites in its parameters and columns, and any types that could not be looked up. */
  public final Set<Integer> typesToCheck;

  public DescribedStatement(
      StatementKey key,
      Sql sql,
      ServerStatement prepared,
      List<Integer> declared,
      BitSet decided,
      List<DestinationType> destinations,
      TypeCatalog catalogVersion,
      TypeCatalog catalog) {
    super(key, sql, catalogVersion);
    this.prepared = prepared;
    this.declared = declared;
    this.decided = decided;
    this.parameters = Parameters.of(prepared.parameterTypes(), destinations, catalog);
    this.layout = RowLayout.choose(prepared.columns(), catalog);
    this.typesToCheck = catalog.needingLookup(prepared.parameterTypes(), false);
    typesToCheck.addAll(catalog.needingLookup(typesOf(prepared.columns()), false));
    for (int oid : typesToCheck) {
      TypeDefinition composite = catalog.composite(oid);
      if (composite != null) {
        composites.put(Integer.toUnsignedLong(oid), attributesOf(composite));
      }
    }
  }

  @Override
  public @Nullable StatementKey keyOfBetterForm(@Nullable Object[] arguments) {
    if (arguments.length != declared.size()
        || arguments.length != prepared.parameterTypes().size()) {
      return null; // encoding reports a wrong count
    }
    int[] wanted = null;
    for (int i = 0; i < arguments.length; i++) {
      int type = parameters.typeToDeclare(i, arguments[i], sql.parameters().get(i));
      if (type != TypeChoice.INFERRED
          && !decided.get(i)
          && declared.get(i) == TypeChoice.INFERRED) {
        wanted = wanted == null ? new int[arguments.length] : wanted;
        wanted[i] = type;
      }
    }
    return wanted == null ? null : key.then(wanted);
  }

  /** Returns the parameters that are decided once the server has seen the wanted types. */
  public BitSet decidedWith(List<Integer> wanted) {
    BitSet all = (BitSet) decided.clone();
    for (int i = 0; i < wanted.size(); i++) {
      all.set(i, all.get(i) || wanted.get(i) != TypeChoice.INFERRED);
    }
    return all;
  }

  public static List<Integer> typesOf(List<Field> columns) {
    List<Integer> oids = new ArrayList<>(columns.size());
    for (Field column : columns) {
      oids.add(column.typeOid());
    }
    return oids;
  }

  /** False if a type is too new for its transaction's snapshot, and so travels as text for now. */
  public boolean knowsItsTypes() {
    return typesToCheck.isEmpty() || typesToCheck.stream().allMatch(layout.types()::knows);
  }

  /**
   * Whether the server must be asked about its composites for each use. When another session alters
   * one the server still runs the statement, and the bytes need not show the change.
   */
  public boolean needsCompositeCheck() {
    return !typesToCheck.isEmpty();
  }

  /**
   * Whether that check needs a round trip of its own. Sent ahead under the same Sync, it would keep
   * a CALL from committing.
   */
  public boolean needsCompositeCheckBeforehand() {
    return needsCompositeCheck() && sql.has(Trait.COMMITS);
  }

  /** Whether a parameter holds an enum or a composite. */
  public boolean bindsEnumOrComposite() {
    return !layout.types().needingLookup(prepared.parameterTypes(), true).isEmpty();
  }

  public BoundStatement bind(
      @Nullable Object[] arguments, List<String> parameterNames, int rowsToKeep) {
    return new BoundStatement(
        prepared, encode(arguments, parameterNames), layout.fields(), rowsToKeep);
  }

  /** Binds for a result whose rows are decoded as they arrive. */
  public BoundStatement bind(
      @Nullable Object[] arguments, List<String> parameterNames, RowReader<?> reader) {
    return new EarlyDecodingStatement(
        prepared, encode(arguments, parameterNames), layout.fields(), reader);
  }

  /** The buffer has room for a short first row too, which reuses it. */
  private Buffer encode(@Nullable Object[] arguments, List<String> parameterNames) {
    int columns = layout.fields().size();
    int size = Math.max(6 + 14 * arguments.length + 2 * columns, 6 + 14 * Math.min(columns, 4));
    Buffer encoded = new Buffer(size);
    encode(arguments, parameterNames, encoded);
    return encoded;
  }

  /** Writes the part of Bind that follows the names. */
  public void encode(@Nullable Object[] arguments, List<String> parameterNames, Buffer out) {
    parameters.encode(arguments, parameterNames, out);
    layout.writeFormats(out);
  }

  /** Whether the columns are as described. They can differ only if it was parsed anew. */
  public boolean describes(StatementReply reply) {
    return reply.columns().equals(layout.fields());
  }

  /** Returns each attribute as the query of a {@code CompositeCheck} prints it. */
  private static List<String> attributesOf(TypeDefinition composite) {
    List<String> attributes = new ArrayList<>();
    for (int i = 0; i < composite.parts().size(); i++) {
      attributes.add(
          String.join(
              " ",
              Integer.toUnsignedString(composite.oid()),
              composite.name(),
              composite.labels().get(i),
              Integer.toUnsignedString(composite.parts().get(i))));
    }
    return attributes;
  }
}
