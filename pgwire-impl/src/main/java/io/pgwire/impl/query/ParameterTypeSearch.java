package io.pgwire.impl.query;

import static java.util.Objects.requireNonNull;

import io.pgwire.impl.cache.SchemaCache;
import io.pgwire.impl.connection.PhysicalConnection;
import io.pgwire.impl.engine.ServerStatement;
import io.pgwire.impl.engine.StatementNames;
import io.pgwire.impl.row.Parameters.DestinationType;
import io.pgwire.impl.sql.ParameterUse;
import io.pgwire.impl.sql.ParameterUse.Destination;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.types.TypeChoice;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Finds a declaration of parameter types that the server accepts for one statement. In a
 * declaration, {@link TypeChoice#INFERRED} leaves a parameter to the server.
 */
final class ParameterTypeSearch {
  /** A declaration, and the statement that the server described with it. */
  record Found(List<Integer> declared, ServerStatement prepared) {}

  private final Describer describer;
  private final StatementNames names;
  private final SchemaCache schema;
  private final Sql sql;
  private final Function<List<Integer>, ServerStatement> newStatement;

  /** Creates a search whose tries use the statements that {@code newStatement} makes. */
  ParameterTypeSearch(
      Describer describer,
      PhysicalConnection connection,
      Sql sql,
      Function<List<Integer>, ServerStatement> newStatement) {
    this.describer = describer;
    this.names = connection.statementNames();
    this.schema = connection.schema();
    this.sql = sql;
    this.newStatement = newStatement;
  }

  /** Returns a declaration that leaves every type to the server. */
  static List<Integer> noneDeclared(Sql sql) {
    return Collections.nCopies(sql.parameters().size(), TypeChoice.INFERRED);
  }

  /**
   * Returns a statement to describe. If a parameter is tested with IS NULL and also used elsewhere,
   * this first asks the server for its type.
   */
  ServerStatement statementFor(List<Integer> declared) {
    return newStatement.apply(withNullTestedTypes(declared));
  }

  /** Returns null if the server refuses the declaration. */
  @Nullable Found attempt(List<Integer> declared) {
    ServerStatement prepared = statementFor(declared);
    Describer.Rejection rejection = describe(prepared);
    if (rejection != null
        && StaleRetry.stopNamingIfPoolerShares(schema, sql, prepared, rejection.error())) {
      return attempt(declared);
    }
    return rejection == null ? new Found(declared, prepared) : null;
  }

  /** Returns the first declaration that the server accepts, or throws its verdict on the last. */
  Found firstOf(List<List<Integer>> declarations, List<Integer> last) {
    for (List<Integer> declared : declarations) {
      Found found = attempt(declared);
      if (found != null) {
        return found;
      }
    }
    ServerStatement prepared = statementFor(last);
    Describer.Rejection rejection = describe(prepared);
    if (rejection != null
        && StaleRetry.stopNamingIfPoolerShares(schema, sql, prepared, rejection.error())) {
      return firstOf(List.of(), last);
    } else if (rejection != null) {
      throw rejection.error();
    }
    return new Found(last, prepared);
  }

  /** Adds to an accepted declaration as many of the requested types as the server accepts. */
  Found extend(List<Integer> accepted, List<Integer> wanted) {
    List<Integer> toDeclare =
        IntStream.range(0, wanted.size())
            .filter(i -> wanted.get(i) != TypeChoice.INFERRED)
            .boxed()
            .toList();
    Found found = extend(accepted, wanted, toDeclare);
    return found == null ? firstOf(List.of(), accepted) : found;
  }

  /** One refused type must not cost the others theirs, so a refused group is tried in halves. */
  private @Nullable Found extend(
      List<Integer> accepted, List<Integer> wanted, List<Integer> group) {
    List<Integer> declared = new ArrayList<>(accepted);
    group.forEach(i -> declared.set(i, wanted.get(i)));
    Found whole = attempt(declared);
    if (whole != null) {
      return whole;
    } else if (group.size() == 1) {
      int index = group.getFirst();
      int second = TypeChoice.secondChoice(wanted.get(index));
      return declared.set(index, second) == second ? null : attempt(declared);
    }
    int half = group.size() / 2;
    Found first = extend(accepted, wanted, group.subList(0, half));
    Found both =
        extend(
            first == null ? accepted : first.declared, wanted, group.subList(half, group.size()));
    return both == null ? first : both;
  }

  /**
   * Asks for the types of the columns and comparisons that declared parameters end up in, by
   * putting new parameters in each such place.
   */
  List<DestinationType> destinations(Found found) {
    List<Integer> types = new ArrayList<>(found.prepared.parameterTypes());
    Map<ParameterUse.Span, Integer> firstOfRow = new HashMap<>();
    Map<ParameterUse.Span, String> rows = new HashMap<>();
    List<Function<List<Integer>, DestinationType>> toDeclare = new ArrayList<>();
    for (int i = 0; i < found.declared.size(); i++) {
      int parameter = i;
      for (Destination to : sql.parameters().get(i).destinations()) {
        if (TypeChoice.mayChangeOnTheWay(found.declared.get(i), to.stored())) {
          if (firstOfRow.putIfAbsent(to.span(), types.size()) == null) {
            rows.put(to.span(), to.keyword() + newRow(to.width(), types));
          }
          int index = requireNonNull(firstOfRow.get(to.span())) + to.index();
          toDeclare.add(
              inferred -> new DestinationType(parameter, inferred.get(index), to.stored()));
        }
      }
    }
    List<Integer> inferred =
        toDeclare.isEmpty() || types.size() > Sql.MAX_PARAMETERS
            ? null
            : probe(sql.replace(rows), types);
    return inferred == null
        ? List.of()
        : toDeclare.stream().map(lookUp -> lookUp.apply(inferred)).toList();
  }

  private static String newRow(int width, List<Integer> types) {
    StringJoiner row = new StringJoiner(", ", "(", ")");
    for (int i = 0; i < width; i++) {
      types.add(TypeChoice.INFERRED);
      row.add("$" + types.size());
    }
    return row.toString();
  }

  /**
   * The server gives up on {@code $1 IS NULL OR name = $1} at the first occurrence. With those
   * blanked out, it infers the type from the others.
   */
  private List<Integer> withNullTestedTypes(List<Integer> declared) {
    Map<ParameterUse.Span, String> blanks = new HashMap<>();
    List<Integer> tested = new ArrayList<>();
    for (int i = 0; i < declared.size(); i++) {
      List<ParameterUse.Span> tests = sql.parameters().get(i).nullTests();
      if (declared.get(i) == TypeChoice.INFERRED && !tests.isEmpty()) {
        tested.add(i);
        tests.forEach(span -> blanks.put(span, "null"));
      }
    }
    List<Integer> inferred = tested.isEmpty() ? null : probe(sql.replace(blanks), declared);
    if (inferred == null) {
      // With none declared, none is sent, as a utility statement's $n may be no parameter of ours.
      return declared.equals(noneDeclared(sql)) ? List.of() : declared;
    }
    List<Integer> completed = new ArrayList<>(declared);
    tested.forEach(i -> completed.set(i, inferred.get(i)));
    return completed;
  }

  /** Returns the parameter types of a variation on the SQL, or null if the server refuses it. */
  private @Nullable List<Integer> probe(String text, List<Integer> declared) {
    ServerStatement probe = names.unnamed(text, declared);
    boolean answered = describe(probe) == null && probe.parameterTypes().size() >= declared.size();
    return answered ? probe.parameterTypes() : null;
  }

  private Describer.@Nullable Rejection describe(ServerStatement prepared) {
    return describer.describe(List.of(prepared), List.of(sql));
  }
}
