package io.pgwire.impl.client;

import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.EagerStep;
import io.pgwire.impl.engine.Prepared;
import io.pgwire.impl.engine.Reply;
import io.pgwire.impl.engine.Step;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Field;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.sql.Sql.Trait;
import io.pgwire.impl.types.Parameters;
import io.pgwire.impl.types.Parameters.DestinationType;
import io.pgwire.impl.types.RowLayout;
import io.pgwire.impl.types.RowReader;
import io.pgwire.impl.types.TypeChoice;
import io.pgwire.impl.types.TypeDefinition;
import io.pgwire.impl.types.Types;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A described statement of one connection, with its codecs chosen. */
final class Statement extends CacheEntry {

  final Prepared prepared;
  final RowLayout layout;

  /** The parameter types that were not left to the server; see {@link TypeSearch}. */
  final List<Integer> declared;

  /** The attributes of each composite that it uses, by OID, for a {@link CompositeCheck}. */
  final Map<Long, List<String>> composites = new HashMap<>();

  private final Parameters parameters;

  /** The parameters whose own type has been asked for already, so that they ask no more. */
  private final BitSet decided;

  /** The composites in its parameters and columns, and any types that could not be looked up. */
  private final Set<Integer> doubtful;

  Statement(
      StatementKey key,
      Sql sql,
      TypeSearch.Found found,
      BitSet decided,
      List<DestinationType> destinations,
      Types types,
      Types resolved) {
    super(key, sql, types);
    this.prepared = found.prepared();
    this.declared = found.declared();
    this.decided = decided;
    this.parameters = Parameters.of(prepared.parameterTypes(), destinations, resolved);
    this.layout = RowLayout.choose(prepared.columns(), resolved);
    this.doubtful = resolved.doubtful(prepared.parameterTypes(), false);
    doubtful.addAll(resolved.doubtful(typesOf(prepared.columns()), false));
    for (int oid : doubtful) {
      TypeDefinition composite = resolved.composite(oid);
      if (composite != null) {
        composites.put(Integer.toUnsignedLong(oid), CompositeCheck.attributesOf(composite));
      }
    }
  }

  @Override
  @Nullable StatementKey next(@Nullable Object[] arguments) {
    if (arguments.length != declared.size()
        || arguments.length != prepared.parameterTypes().size()) {
      return null; // encoding reports a wrong count
    }
    int[] request = null;
    for (int i = 0; i < arguments.length; i++) {
      int type = parameters.typeToDeclare(i, arguments[i], sql.parameters().get(i));
      if (type != TypeChoice.INFERRED
          && !decided.get(i)
          && declared.get(i) == TypeChoice.INFERRED) {
        request = request == null ? new int[arguments.length] : request;
        request[i] = type;
      }
    }
    return request == null ? null : key.then(request);
  }

  /** Returns the parameters that are decided once the server has seen a request. */
  BitSet decidedWith(List<Integer> request) {
    BitSet all = (BitSet) decided.clone();
    for (int i = 0; i < request.size(); i++) {
      all.set(i, all.get(i) || request.get(i) != TypeChoice.INFERRED);
    }
    return all;
  }

  static List<Integer> typesOf(List<Field> columns) {
    List<Integer> oids = new ArrayList<>(columns.size());
    for (Field column : columns) {
      oids.add(column.typeOid());
    }
    return oids;
  }

  /** False if a type is too new for its transaction's snapshot, and so travels as text for now. */
  boolean knowsItsTypes() {
    return doubtful.isEmpty() || doubtful.stream().allMatch(layout.types()::knows);
  }

  /**
   * Whether each use needs {@link #isCurrent} or a {@link CompositeCheck}. When another session
   * alters a composite the server still runs the statement, and the bytes need not show the change.
   */
  boolean needsCheck() {
    return !doubtful.isEmpty();
  }

  /** A procedure can commit only as the first statement of its transaction. */
  boolean needsCheckBeforehand() {
    return needsCheck() && sql.has(Trait.COMMITS);
  }

  /** Asks the server whether its composites are as they were. */
  boolean isCurrent(Session session, Deadline deadline) {
    return TypeLookup.resolve(session, List.of(), doubtful, deadline).equals(layout.types());
  }

  /** Whether a parameter holds an enum or a composite. */
  boolean bindsByName() {
    return !layout.types().doubtful(prepared.parameterTypes(), true).isEmpty();
  }

  Step bind(@Nullable Object[] arguments, int rowsToKeep) {
    return new Step(prepared, encode(arguments), layout.fields(), rowsToKeep);
  }

  /** Binds for a result whose rows are decoded as they arrive. */
  Step bind(@Nullable Object[] arguments, RowReader<?> reader) {
    return new EagerStep(prepared, encode(arguments), layout.fields(), reader);
  }

  /** The buffer has room for a short first row too, which reuses it. */
  private Buffer encode(@Nullable Object[] arguments) {
    int columns = layout.fields().size();
    int size = Math.max(6 + 14 * arguments.length + 2 * columns, 6 + 14 * Math.min(columns, 4));
    Buffer encoded = new Buffer(size);
    encode(arguments, encoded);
    return encoded;
  }

  /** Writes the part of Bind that follows the names. */
  void encode(@Nullable Object[] arguments, Buffer out) {
    parameters.encode(arguments, out);
    layout.writeFormats(out);
  }

  /** Whether the columns are as described. They can differ only if it was parsed anew. */
  boolean describes(Reply reply) {
    return reply.columns().equals(layout.fields());
  }
}
