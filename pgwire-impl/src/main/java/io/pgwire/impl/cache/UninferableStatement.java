package io.pgwire.impl.cache;

import io.pgwire.PgServerException;
import io.pgwire.impl.sql.ParameterUse;
import io.pgwire.impl.sql.ParameterUse.Place;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.types.TypeCatalog;
import io.pgwire.impl.types.TypeChoice;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A statement whose parameter types the server cannot infer, such as {@code select $1 + $2}. It
 * runs only with some types declared.
 */
public final class UninferableStatement extends StatementForm {
  /** The states of the errors that a declared type may cure; XX000 is from before version 10. */
  private static final Set<String> TYPE_ERRORS =
      Set.of(
          "42P18", "42P08", "42725", "42883", "42804", "42846", "42809", "22P02", "22007", "XX000");

  /**
   * How soon a parameter is declared: from those that surely need a type to those that one may
   * harm.
   */
  private enum Urgency {
    CERTAIN,
    TYPED_OPERAND,
    TYPED_ARGUMENT,
    TEXT_STORED_AND_USED,
    TEXT_ARGUMENT,
    /** As in {@code $1 = $2 or id = $1}, where the first comparison makes it text. */
    TYPED_AND_COMPARED_TWICE,
    /** As with a literal, {@code doc || $1} must stay jsonb and not become text. */
    NEVER
  }

  public UninferableStatement(StatementKey key, Sql sql, TypeCatalog types) {
    super(key, sql, types);
  }

  /** Whether declaring types could cure the error with which the server refused to infer them. */
  public static boolean mayExplain(Sql sql, PgServerException error) {
    return TYPE_ERRORS.contains(error.sqlState())
        && sql.parameters().stream().noneMatch(ParameterUse::isUnused)
        && sql.parameters().stream().anyMatch(use -> urgency(use, true) != Urgency.NEVER);
  }

  /** The wanted types are each argument's own type, negated if a literal of it would have none. */
  @Override
  public StatementKey keyOfBetterForm(@Nullable Object[] arguments) {
    int[] wanted = new int[sql.parameters().size()];
    for (int i = 0; i < Math.min(wanted.length, arguments.length); i++) {
      boolean typed = !TypeChoice.isUntyped(arguments[i]);
      if (urgency(sql.parameters().get(i), typed) != Urgency.NEVER) {
        wanted[i] = (typed ? 1 : -1) * TypeChoice.ownType(arguments[i]);
      }
    }
    return key.then(wanted);
  }

  /**
   * Returns the declarations to try for the wanted types, each with more types than the one before.
   */
  public List<List<Integer>> attempts(List<Integer> wanted) {
    Set<List<Integer>> attempts = new LinkedHashSet<>();
    for (boolean secondChoice : List.of(false, true)) {
      for (Urgency limit : Urgency.values()) {
        List<Integer> declared = new ArrayList<>();
        for (int i = 0; i < wanted.size(); i++) {
          int type = Math.abs(wanted.get(i));
          boolean due = urgency(sql.parameters().get(i), wanted.get(i) > 0).compareTo(limit) <= 0;
          declared.add(
              !due ? TypeChoice.INFERRED : secondChoice ? TypeChoice.secondChoice(type) : type);
        }
        attempts.add(declared);
      }
    }
    attempts.remove(Collections.nCopies(wanted.size(), TypeChoice.INFERRED));
    return List.copyOf(attempts);
  }

  private static Urgency urgency(ParameterUse use, boolean typed) {
    boolean storedAndUsed = use.has(Place.STORED) && use.isRepeated();
    if (use.isOnlyNullTested()
        || (use.has(Place.UNTYPED_ARGUMENT) && (typed || !use.isRepeated()))) {
      return Urgency.CERTAIN;
    } else if (use.has(Place.ARGUMENT) && !storedAndUsed) {
      return typed ? Urgency.TYPED_ARGUMENT : Urgency.TEXT_ARGUMENT;
    } else if (!typed) {
      return storedAndUsed || use.has(Place.UNTYPED_ARGUMENT)
          ? Urgency.TEXT_STORED_AND_USED
          : use.has(Place.COMPARED_INDIRECTLY) ? Urgency.TEXT_ARGUMENT : Urgency.NEVER;
    }
    if (storedAndUsed || use.isInExpression() || use.has(Place.COMPARED_INDIRECTLY)) {
      return Urgency.TYPED_OPERAND;
    }
    return use.isRepeated() && !use.isFixed() && !use.has(Place.NULL_TEST)
        ? Urgency.TYPED_AND_COMPARED_TWICE
        : Urgency.NEVER;
  }
}
