package io.pgwire.impl.sql;

import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;

/** Where one parameter stands in a statement, which decides how its type is chosen. */
public final class ParameterUse {
  /** What the SQL does with a parameter at one occurrence. */
  public enum Place {
    /** The SQL gives its type: a cast, or a LIMIT. */
    CAST,
    /** It goes into a column as it is. */
    STORED,
    /** It is one whole side of a comparison, where an index may depend on its type. */
    COMPARED,
    /** The same, but by way of COALESCE or CASE, or against several values at once. */
    COMPARED_INDIRECTLY,
    /** It is the operand of IS NULL, which tells the server nothing. */
    NULL_TEST,
    /** It is an argument of a function that takes any type, such as concat. */
    UNTYPED_ARGUMENT,
    /** It is an item of a list: of arguments, of VALUES, or of a SELECT. */
    ARGUMENT,
    /** It is an operand of an operator such as * or /. */
    ARITHMETIC,
    /** It is a time that AT TIME ZONE converts. */
    GIVEN_A_ZONE,
    OTHER
  }

  /** A range of the SQL's characters. */
  public record Span(int start, int end) {}

  /**
   * A column or a comparison that the parameter ends up in. To learn its type, the span is replaced
   * by a row of new parameters.
   *
   * @param keyword what stands before that row
   * @param index the place of the wanted parameter among the row's {@code width}
   * @param stored whether a column receives the very value, and not a sum or a comparison
   */
  public record Destination(Span span, String keyword, int width, int index, boolean stored) {}

  /**
   * A call of a function.
   *
   * @param others its other arguments, but for constants that have no type
   */
  public record Call(String function, int arguments, List<Span> others) {}

  final Set<Place> places = EnumSet.noneOf(Place.class);
  final List<Span> nullTests = new ArrayList<>(0);
  final List<Destination> destinations = new ArrayList<>(1);
  final List<Call> calls = new ArrayList<>(0);
  int occurrences;
  boolean merged;
  boolean aloneInList;

  ParameterUse() {}

  public boolean has(Place place) {
    return places.contains(place);
  }

  /** Whether the SQL skips this parameter's number. */
  public boolean isUnused() {
    return occurrences == 0 && !merged;
  }

  /** Whether another number of the same name has taken its place, so that it is sent as NULL. */
  public boolean isMerged() {
    return merged;
  }

  /** Whether it stands as in {@code in ($1)}. */
  public boolean isAloneInList() {
    return aloneInList;
  }

  /** Whether a migration may change the type that the server infers for it. */
  public boolean followsTheSchema() {
    return !places.isEmpty() && !places.equals(Set.of(Place.CAST));
  }

  /** Returns the calls that it is an argument of, if it stands nowhere else but before IS NULL. */
  public List<Call> onlyCalls() {
    return calls.size() + nullTests.size() == occurrences ? calls : List.of();
  }

  public boolean isRepeated() {
    return occurrences > 1;
  }

  /** Whether its type takes part in choosing an operator, a function or a result's type. */
  public boolean isInExpression() {
    return has(Place.UNTYPED_ARGUMENT)
        || has(Place.ARGUMENT)
        || has(Place.ARITHMETIC)
        || has(Place.GIVEN_A_ZONE)
        || has(Place.OTHER);
  }

  /** Whether a column or a cast decides its type, whatever the value. */
  public boolean isFixed() {
    return !isInExpression() && !has(Place.COMPARED) && !has(Place.COMPARED_INDIRECTLY);
  }

  /** Whether it is only ever tested for NULL, so that any type will do. */
  public boolean isOnlyNullTested() {
    return places.equals(Set.of(Place.NULL_TEST));
  }

  /** Returns its occurrences before IS NULL, if it has others that can tell its type. */
  public List<Span> nullTests() {
    return isOnlyNullTested() ? List.of() : nullTests;
  }

  public List<Destination> destinations() {
    return destinations;
  }
}
