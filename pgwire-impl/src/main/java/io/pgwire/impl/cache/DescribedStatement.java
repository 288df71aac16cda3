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
import io.pgwire.impl.sql.ParameterUse;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.sql.Sql.Trait;
import io.pgwire.impl.types.OwnType;
import io.pgwire.impl.types.TypeCatalog;
import io.pgwire.impl.types.TypeChoice;
import io.pgwire.impl.types.TypeDefinition;
import io.pgwire.impl.types.WholeValues;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A statement that the server has described on one connection, with the codecs for its parameters
 * and columns. It does not change, so any number of calls may use it at once.
 */
public final class DescribedStatement extends StatementForm {
  private static final BitSet NONE = new BitSet(0);

  public final ServerStatement prepared;
  public final RowLayout layout;

  /** The parameter types that were not left to the server; see {@code ParameterTypeSearch}. */
  public final List<Integer> declared;

  /** The attributes of each composite that it uses, by OID, for a {@code CompositeCheck}. */
  public final Map<Long, List<String>> composites = new HashMap<>();

  public final Parameters parameters;

  /** The parameters whose types the server has inferred from the schema, and can infer again. */
  private final int[] mayBeStale;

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
      TypeCatalog catalog,
      RecordReaders readers) {
    super(key, sql, catalogVersion);
    this.prepared = prepared;
    this.declared = declared;
    this.decided = decided;
    this.parameters = Parameters.of(sql, prepared.parameterTypes(), destinations, catalog);
    this.mayBeStale =
        IntStream.range(0, Math.min(declared.size(), prepared.parameterTypes().size()))
            .filter(
                i ->
                    declared.get(i) == TypeChoice.INFERRED
                        && sql.parameters().get(i).followsTheSchema())
            .toArray();

    this.layout = readers.layoutOf(prepared.columns(), catalog);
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
    OwnType[] wanted = null;
    for (int i = 0; i < arguments.length; i++) {
      int type =
          decided.get(i) || declared.get(i) != TypeChoice.INFERRED
              ? TypeChoice.INFERRED
              : typeToDeclare(i, arguments[i]);
      if (type != TypeChoice.INFERRED) {
        if (wanted == null) {
          wanted = new OwnType[arguments.length];
          Arrays.fill(wanted, OwnType.NONE);
        }
        wanted[i] = OwnType.typed(type);
      }
    }
    return wanted == null ? null : key.then(wanted);
  }

  /** A value that is no text, where the server expects that, goes by what its name is elsewhere. */
  private int typeToDeclare(int index, @Nullable Object argument) {
    ParameterUse use = sql.parameters().get(index);
    if (use.isMerged()) {
      return TypeChoice.INFERRED;
    }
    int sibling = parameters.siblingType(index);
    if (sibling != TypeChoice.INFERRED
        && TypeChoice.needsAnotherType(parameters.type(index), argument, use)) {
      OwnType own = TypeChoice.ownType(argument);
      return own.isTyped() ? own.oid() : sibling;
    }
    return TypeChoice.toDeclare(parameters.type(index), argument, use);
  }

  /**
   * Returns the parameters whose types would not keep their arguments; see {@link WholeValues}. Do
   * not change it.
   */
  public BitSet untypedFor(@Nullable Object[] arguments) {
    BitSet untyped = NONE;
    for (int i : mayBeStale) {
      if (i < arguments.length && !WholeValues.isKept(parameters.type(i), arguments[i])) {
        untyped = untyped.isEmpty() ? new BitSet() : untyped;
        untyped.set(i);
      }
    }
    return untyped;
  }

  /**
   * Returns what to run when some parameters have no type. IS NULL needs one, so there a constant
   * stands for the value.
   */
  public ServerStatement preparedWith(BitSet untyped) {
    if (untyped.isEmpty()) {
      return prepared;
    }
    Map<ParameterUse.Span, String> notNull = new HashMap<>();
    untyped.stream()
        .forEach(i -> sql.parameters().get(i).nullTests().forEach(test -> notNull.put(test, "0")));
    return prepared.withUntyped(notNull.isEmpty() ? sql.text() : sql.replace(notNull), untyped);
  }

  /**
   * Returns the untyped parameters for a batch's next row. It keeps the last row's where it can, to
   * spare a Parse.
   */
  public BitSet untypedFor(@Nullable Object[] arguments, BitSet last) {
    BitSet untyped = untypedFor(arguments);
    if (last.isEmpty()) {
      return untyped;
    }
    BitSet both = (BitSet) untyped.clone();
    last.stream().filter(i -> sql.parameters().get(i).nullTests().isEmpty()).forEach(both::set);
    return both;
  }

  /**
   * Returns the columns of the stored parameters that a further form declares. They still check the
   * values.
   */
  public List<DestinationType> columnsOfStored(List<Integer> further) {
    List<DestinationType> columns = new ArrayList<>();
    parameters.destinations().stream()
        .filter(to -> sql.parameters().get(to.parameter()).has(ParameterUse.Place.STORED))
        .forEach(columns::add);
    for (int i = 0; i < further.size(); i++) {
      if (sql.parameters().get(i).has(ParameterUse.Place.STORED)
          && !further.get(i).equals(declared.get(i))) {
        columns.add(new DestinationType(i, parameters.type(i).oid(), true));
      }
    }
    return columns;
  }

  /** Returns the parameters that are decided once the server has seen the wanted types. */
  public BitSet decidedWith(List<OwnType> wanted) {
    BitSet all = (BitSet) decided.clone();
    for (int i = 0; i < wanted.size(); i++) {
      all.set(i, all.get(i) || wanted.get(i).isTyped());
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

  public BoundStatement bind(@Nullable Object[] arguments, int rowsToKeep) {
    BitSet untyped = untypedFor(arguments);
    return new BoundStatement(
        preparedWith(untyped), encode(arguments, untyped), layout.fields(), rowsToKeep);
  }

  /** Binds for a result whose rows are decoded as they arrive. */
  public BoundStatement bind(@Nullable Object[] arguments, RowReader<?> reader) {
    BitSet untyped = untypedFor(arguments);
    return new EarlyDecodingStatement(
        preparedWith(untyped), encode(arguments, untyped), layout.fields(), reader);
  }

  /** The buffer has room for a short first row too, which reuses it. */
  private Buffer encode(@Nullable Object[] arguments, BitSet untyped) {
    int columns = layout.fields().size();
    int size = Math.max(6 + 14 * arguments.length + 2 * columns, 6 + 14 * Math.min(columns, 4));
    Buffer encoded = new Buffer(size);
    encode(arguments, untyped, encoded);
    return encoded;
  }

  /** Writes the part of Bind that follows the names. */
  public void encode(@Nullable Object[] arguments, BitSet untyped, Buffer out) {
    parameters.encode(arguments, untyped, out);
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
