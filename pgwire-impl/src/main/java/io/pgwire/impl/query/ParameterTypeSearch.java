package io.pgwire.impl.query;

import static io.pgwire.spi.SqlStates.GROUPING_ERROR;
import static io.pgwire.spi.SqlStates.INVALID_COLUMN_REFERENCE;
import static java.util.Objects.requireNonNull;

import io.pgwire.PgServerException;
import io.pgwire.impl.cache.DescribedStatement;
import io.pgwire.impl.cache.UninferableStatement;
import io.pgwire.impl.engine.ServerStatement;
import io.pgwire.impl.protocol.Hints;
import io.pgwire.impl.row.Misfits;
import io.pgwire.impl.row.Parameters.DestinationType;
import io.pgwire.impl.sql.NamedSql;
import io.pgwire.impl.sql.ParameterUse;
import io.pgwire.impl.sql.ParameterUse.Destination;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.types.OwnType;
import io.pgwire.impl.types.TypeChoice;
import io.pgwire.impl.types.TypeNames;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.StringJoiner;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Finds a declaration of parameter types that the server accepts for one statement. In a
 * declaration, {@link TypeChoice#INFERRED} leaves a parameter to the server.
 */
final class ParameterTypeSearch {
  private static final int TEXT = TypeNames.oid("text");

  /** A declaration, and the statement that the server described with it. */
  record Found(Sql sql, List<Integer> declared, ServerStatement prepared) {}

  private final Describer describer;
  private final Sql sql;
  private final BiFunction<Sql, List<Integer>, ServerStatement> newStatement;
  private @Nullable PgServerException lastRefusal;

  /** Creates a search whose tries use the statements that {@code newStatement} makes. */
  ParameterTypeSearch(
      Describer describer, Sql sql, BiFunction<Sql, List<Integer>, ServerStatement> newStatement) {
    this.describer = describer;
    this.sql = sql;
    this.newStatement = newStatement;
  }

  /**
   * Whether the server wants two expressions to be the same: for GROUP BY, DISTINCT or ON CONFLICT.
   */
  static boolean mergingMayMend(PgServerException refusal) {
    return refusal.sqlState().equals(GROUPING_ERROR)
        || refusal.sqlState().equals(INVALID_COLUMN_REFERENCE);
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
    return newStatement.apply(sql, withMergedTypes(withNullTestedTypes(declared)));
  }

  /** Returns null if the server refuses the declaration. */
  @Nullable Found attempt(List<Integer> declared) {
    ServerStatement prepared = statementFor(declared);
    Describer.Rejection rejection = describe(prepared);

    lastRefusal = rejection == null ? null : rejection.error();
    return rejection == null ? new Found(sql, declared, prepared) : null;
  }

  /**
   * Finds a declaration for a statement whose types the server cannot infer, or throws its refusal.
   *
   * @param remembered the wanted types, with those that their blanks have had before
   */
  Found findAny(List<OwnType> wanted, List<OwnType> remembered) {
    Set<List<Integer>> declarations =
        new LinkedHashSet<>(UninferableStatement.attempts(sql, remembered));
    declarations.addAll(UninferableStatement.attempts(sql, wanted));
    List<Integer> plainest = UninferableStatement.withoutGuesses(sql, remembered);
    declarations.add(plainest);
    PgServerException refusal = null;
    for (List<Integer> declared : declarations) {
      Found found = attempt(declared);
      if (found != null) {
        return found;
      }
      if (declared.equals(plainest) || mergingMayMend(requireNonNull(lastRefusal))) {
        refusal = refusal != null && mergingMayMend(refusal) ? refusal : lastRefusal;
      }
    }
    Sql merged = sql.merged();
    try {
      if (merged != null) {
        ParameterTypeSearch next = new ParameterTypeSearch(describer, merged, newStatement);
        Found inferred = next.attempt(noneDeclared(merged));
        return inferred == null ? next.findAny(wanted, remembered) : inferred;
      }
    } catch (PgServerException alsoRefused) {
      if (mergingMayMend(requireNonNull(refusal))) {
        throw alsoRefused;
      }
    }
    throw namingBlanks(requireNonNull(refusal), remembered, plainest);
  }

  /** The server's own hint would be about an operator or a function, and not name the parameter. */
  private PgServerException namingBlanks(
      PgServerException refusal, List<OwnType> wanted, List<Integer> declared) {
    String blanks =
        IntStream.range(0, wanted.size())
            .filter(
                i ->
                    wanted.get(i).kind() == OwnType.Kind.BLANK
                        && declared.get(i) == TypeChoice.INFERRED
                        && !sql.parameters().get(i).isFixed())
            .mapToObj(
                i ->
                    wanted.get(i).isArray()
                        ? "%1$s is an empty list, which tells no type: cast it, as in %1$s::int8[]"
                            .formatted(Misfits.nameOf(sql, i))
                        : "%1$s is null, which tells no type: cast it, as in %1$s::int8 or, for a list, %1$s::int8[]"
                            .formatted(Misfits.nameOf(sql, i)))
            .distinct()
            .collect(Collectors.joining("; "));
    return blanks.isEmpty() || !UninferableStatement.mayExplain(sql, refusal)
        ? refusal
        : new PgServerException(Hints.add(refusal.serverMessage(), blanks), sql.text(), -1);
  }

  /** Adds to an accepted declaration as many of the wanted types as the server accepts. */
  Found extend(DescribedStatement inferred, List<OwnType> own) {
    List<Integer> accepted = inferred.declared;
    List<Integer> wanted = new ZoneCheck(this, describer, inferred).withoutZoneChanges(own);
    List<Integer> toDeclare =
        IntStream.range(0, wanted.size())
            .filter(i -> wanted.get(i) != TypeChoice.INFERRED)
            .boxed()
            .toList();
    Found found = toDeclare.isEmpty() ? null : extend(accepted, wanted, toDeclare);
    found = found == null ? attempt(accepted) : found;
    if (found == null) {
      throw requireNonNull(lastRefusal);
    }
    return found;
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
      if (second == wanted.get(index)) {
        return null; // this type has no second choice
      }
      declared.set(index, second);
      return attempt(declared);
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
   *
   * @param storedAreKnown whether the server has already inferred the columns that take a parameter
   *     as it is
   */
  List<DestinationType> destinations(Found found, boolean storedAreKnown) {
    List<Integer> types = new ArrayList<>(found.prepared.parameterTypes());
    Map<ParameterUse.Span, Integer> firstOfRow = new HashMap<>();
    Map<ParameterUse.Span, String> rows = new HashMap<>();
    List<Function<List<Integer>, DestinationType>> toDeclare = new ArrayList<>();
    for (int i = 0; i < found.declared.size(); i++) {
      int parameter = i;
      ParameterUse use = sql.parameters().get(i);
      for (Destination to :
          storedAreKnown && use.isFixed() ? List.<Destination>of() : use.destinations()) {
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

  /** A number that merging has left unused needs some type too. */
  private List<Integer> withMergedTypes(List<Integer> declared) {
    if (sql.merging() == NamedSql.Merging.NONE) {
      return declared;
    }
    List<Integer> all = new ArrayList<>(declared.isEmpty() ? noneDeclared(sql) : declared);
    for (int i = 0; i < sql.parameters().size(); i++) {
      if (sql.parameters().get(i).isMerged()) {
        all.set(i, TEXT);
      }
    }
    return all;
  }

  /** Returns the parameter types of a variation on the SQL, or null if the server refuses it. */
  @Nullable List<Integer> probe(String text, List<Integer> declared) {
    ServerStatement probe = describer.names().unnamed(text, withMergedTypes(declared));
    boolean answered = describe(probe) == null && probe.parameterTypes().size() >= declared.size();
    return answered ? probe.parameterTypes() : null;
  }

  private Describer.@Nullable Rejection describe(ServerStatement prepared) {
    return describer.describe(List.of(prepared), List.of(sql));
  }
}
