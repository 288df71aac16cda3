package io.pgwire.impl.cache;

import static io.pgwire.SqlState.INVALID_TEXT_REPRESENTATION;
import static io.pgwire.spi.SqlStates.AMBIGUOUS_FUNCTION;
import static io.pgwire.spi.SqlStates.AMBIGUOUS_PARAMETER;
import static io.pgwire.spi.SqlStates.CANNOT_COERCE;
import static io.pgwire.spi.SqlStates.DATATYPE_MISMATCH;
import static io.pgwire.spi.SqlStates.INDETERMINATE_DATATYPE;
import static io.pgwire.spi.SqlStates.INTERNAL_ERROR;
import static io.pgwire.spi.SqlStates.INVALID_DATETIME_FORMAT;
import static io.pgwire.spi.SqlStates.UNDEFINED_FUNCTION;
import static io.pgwire.spi.SqlStates.WRONG_OBJECT_TYPE;

import io.pgwire.PgServerException;
import io.pgwire.impl.sql.ParameterUse;
import io.pgwire.impl.sql.ParameterUse.Place;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.types.OwnType;
import io.pgwire.impl.types.TypeCatalog;
import io.pgwire.impl.types.TypeChoice;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A statement whose parameter types the server cannot infer, such as {@code select $1 + $2}. It
 * runs only with some types declared.
 */
public final class UninferableStatement extends StatementForm {
  /** The states of the errors that a declared type may cure; XX000 is from before version 10. */
  private static final Set<String> TYPE_ERRORS =
      Set.of(
          INDETERMINATE_DATATYPE,
          AMBIGUOUS_PARAMETER,
          AMBIGUOUS_FUNCTION,
          UNDEFINED_FUNCTION,
          DATATYPE_MISMATCH,
          CANNOT_COERCE,
          WRONG_OBJECT_TYPE,
          INVALID_TEXT_REPRESENTATION,
          INVALID_DATETIME_FORMAT,
          INTERNAL_ERROR);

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

  private final Set<String> repeatedNames;

  public UninferableStatement(StatementKey key, Sql sql, TypeCatalog types) {
    super(key, sql, types);
    Set<String> seen = new HashSet<>();
    this.repeatedNames =
        sql.parameterNames().stream().filter(name -> !seen.add(name)).collect(Collectors.toSet());
  }

  /** Whether declaring types could cure the error with which the server refused to infer them. */
  public static boolean mayExplain(Sql sql, PgServerException error) {
    return TYPE_ERRORS.contains(error.sqlState())
        && sql.parameters().stream().noneMatch(ParameterUse::isUnused)
        && sql.parameters().stream().anyMatch(use -> urgency(use, true) != Urgency.NEVER);
  }

  /** A name may yet be merged, which changes what its parameter needs. */
  @Override
  public StatementKey keyOfBetterForm(@Nullable Object[] arguments) {
    OwnType[] wanted = new OwnType[sql.parameters().size()];
    for (int i = 0; i < wanted.length; i++) {
      OwnType own = i < arguments.length ? TypeChoice.ownType(arguments[i]) : OwnType.NONE;
      boolean matters =
          repeatedNames.contains(nameOf(i))
              || urgency(sql.parameters().get(i), own.isTyped() || own.kind() == OwnType.Kind.BLANK)
                  != Urgency.NEVER;
      wanted[i] = matters ? own : OwnType.NONE;
    }
    return key.then(wanted);
  }

  private String nameOf(int index) {
    return sql.parameterNames().isEmpty() ? "" : sql.parameterNames().get(index);
  }

  /**
   * Returns the declarations to try for the wanted types, each with more types than the one before.
   */
  public static List<List<Integer>> attempts(Sql sql, List<OwnType> wanted) {
    Set<List<Integer>> attempts = new LinkedHashSet<>();
    for (boolean secondChoice : List.of(false, true)) {
      for (Urgency limit : Urgency.values()) {
        List<Integer> declared = new ArrayList<>();
        for (int i = 0; i < wanted.size(); i++) {
          int type = wanted.get(i).oid();
          Urgency urgency = urgency(sql.parameters().get(i), wanted.get(i).isTyped());
          boolean due = urgency != Urgency.NEVER && urgency.compareTo(limit) <= 0;
          declared.add(
              !due ? TypeChoice.INFERRED : secondChoice ? TypeChoice.secondChoice(type) : type);
        }
        attempts.add(declared);
      }
    }
    attempts.remove(Collections.nCopies(wanted.size(), TypeChoice.INFERRED));
    return List.copyOf(attempts);
  }

  /** Returns the declaration whose refusal says most: every type that a value has, and no guess. */
  public static List<Integer> withoutGuesses(Sql sql, List<OwnType> wanted) {
    return IntStream.range(0, wanted.size())
        .mapToObj(
            i -> {
              OwnType own = wanted.get(i);
              Urgency urgency = urgency(sql.parameters().get(i), own.isTyped());
              boolean sure =
                  urgency == Urgency.CERTAIN
                      || (own.kind() != OwnType.Kind.BLANK
                          && urgency.compareTo(Urgency.TEXT_ARGUMENT) <= 0);
              return sure ? own.oid() : TypeChoice.INFERRED;
            })
        .toList();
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
