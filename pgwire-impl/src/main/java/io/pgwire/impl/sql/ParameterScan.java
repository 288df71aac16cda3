package io.pgwire.impl.sql;

import io.pgwire.impl.sql.ParameterUse.Place;
import io.pgwire.impl.sql.ParameterUse.Span;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Works out the {@link Place} of one operand, such as an occurrence of a parameter. It starts there
 * and widens over whatever only passes the value on, such as parentheses and COALESCE. The tokens
 * on both sides then tell the place.
 */
final class ParameterScan {
  static final Set<String> COMPARISONS = words("= < > <= >= <> != between in is overlaps");
  private static final Set<String> ARITHMETIC = words("+ - * / % ^ << >> & | #");
  private static final Set<String> CHOOSING = words("coalesce nullif greatest least");
  private static final Set<String> QUANTIFIERS = words("in any some all");
  private static final Set<String> COUNTS = words("limit offset first next");

  /** A parenthesis after one of these starts an expression, and not a list of arguments. */
  private static final Set<String> BEFORE_EXPRESSION =
      words(
          "select where having on and or not between symmetric from case when then else limit"
              + " offset first next by returning like ilike distinct row zone overlaps");

  private static final Set<String> AFTER_EXPRESSION =
      words("and or not then else end as asc desc join left right inner full cross");

  /** Their parameters are "any" or polymorphic, so the server cannot infer a type. */
  private static final Set<String> UNTYPED_FUNCTIONS =
      words(
          "concat concat_ws format json_build_object jsonb_build_object json_build_array"
              + " jsonb_build_array json_object_agg jsonb_object_agg json_agg jsonb_agg to_json"
              + " to_jsonb json_array num_nulls num_nonnulls pg_typeof pg_column_size count");

  /** Keeps the work linear, however deeply parameters are nested. */
  private static final int MAX_DEPTH = 64;

  private static final int LONGEST_CALL = 64;

  private final Tokens tokens;
  private final Clauses clauses;

  // The indexes of the tokens that it has widened to.
  int first;
  int last;

  /** Whether the value passes through COALESCE, CASE or ARRAY, which give it a common type. */
  boolean indirect;

  /** Whether the value is a field of a row constructor. */
  private boolean inRow;

  ParameterScan(Tokens tokens, Clauses clauses, int first, int last) {
    this.tokens = tokens;
    this.clauses = clauses;
    this.first = first;
    this.last = last;
    for (int depth = 0; depth < MAX_DEPTH && widen(); depth++) {}
  }

  /** Returns the use of each parameter from $1 to {@code count}. */
  static List<ParameterUse> of(Tokens tokens, Clauses clauses, int count) {
    List<ParameterUse> uses = Stream.generate(ParameterUse::new).limit(count).toList();
    ValueFlow flow = new ValueFlow(tokens, clauses);
    for (int i = 0; i < tokens.size(); i++) {
      if (tokens.is(i, SqlScanner.PARAMETER) && tokens.parameterNumber(i) > 0) {
        ParameterUse use = uses.get(tokens.parameterNumber(i) - 1);
        ParameterScan scan = new ParameterScan(tokens, clauses, i, i);
        scan.addTo(use, new Span(tokens.start(i), tokens.end(i)));
        use.destinations.addAll(flow.destinationsOf(scan));
      }
    }
    return uses;
  }

  private void addTo(ParameterUse use, Span occurrence) {
    Place place = place();
    if (place == Place.NULL_TEST && !indirect) {
      use.nullTests.add(occurrence);
    }
    int group = tokens.group(first);
    if (place == Place.ARGUMENT
        && isCall(group)
        && !clauses.opensRow(group)
        && tokens.partner(group) - group < LONGEST_CALL) {
      use.calls.add(call(group));
    }
    use.aloneInList |= tokens.is(first - 2, "in") && first - 1 == group && tokens.is(last + 1, ")");
    use.occurrences++;
    use.places.add(indirect ? indirectly(place) : place);
  }

  private ParameterUse.Call call(int group) {
    List<Integer> items = tokens.items(group);
    List<Span> others = new ArrayList<>();
    for (int i = 0; i < items.size() - 1; i++) {
      int start = items.get(i) + (tokens.is(items.get(i) + 1, "=>") ? 2 : 0);
      int end = items.get(i + 1) - 2;
      boolean untyped =
          start == end && (tokens.is(start, SqlScanner.STRING) || tokens.is(start, "null"));
      if (start <= end && !untyped && (end < first || start > last)) {
        others.add(new Span(tokens.start(start), tokens.end(end)));
      }
    }
    return new ParameterUse.Call(tokens.name(group - 1), items.size() - 1, others);
  }

  private static Place indirectly(Place place) {
    return switch (place) {
      case COMPARED, COMPARED_INDIRECTLY -> Place.COMPARED_INDIRECTLY;
      case ARITHMETIC -> place;
      default -> Place.OTHER;
    };
  }

  private boolean widen() {
    int group = tokens.group(first);
    if (group == Tokens.TOP || tokens.partner(group) == group) {
      return false;
    }
    int head = group - 1;
    if (tokens.is(group, "case")) {
      boolean result =
          (tokens.is(first - 1, "then") || tokens.is(first - 1, "else"))
              && (tokens.is(last + 1, "when")
                  || tokens.is(last + 1, "else")
                  || tokens.is(last + 1, "end"));
      return result && widenTo(group, group, true);
    } else if (!isItem()) {
      return false;
    } else if (tokens.is(group, "[")) {
      return tokens.is(head, "array") && widenTo(head, group, true);
    } else if (tokens.isAny(head, CHOOSING)) {
      return !(tokens.is(head, "nullif") && first > group + 1) && widenTo(head, group, true);
    } else if (isCall(group) || clauses.opensRow(group)) {
      return false;
    }
    inRow |= tokens.is(head, "row") || first > group + 1 || last + 1 < tokens.partner(group);
    return widenTo(tokens.is(head, "row") ? head : group, group, false);
  }

  private boolean widenTo(int newFirst, int group, boolean choosesType) {
    first = newFirst;
    last = tokens.partner(group);
    indirect |= choosesType;
    return true;
  }

  boolean endsOperand(int index) {
    return index == tokens.size()
        || tokens.partner(index) < index
        || tokens.is(index, ",")
        || tokens.isAny(index, COMPARISONS)
        || tokens.isAny(index, AFTER_EXPRESSION)
        || tokens.isAny(index, Clauses.KEYWORDS);
  }

  Place place() {
    int before = first - 1;
    int after = last + 1;
    if (tokens.is(after, "::") || (tokens.is(before - 1, "cast") && tokens.is(after, "as"))) {
      return Place.CAST;
    } else if (tokens.is(after, "at") && tokens.is(after + 1, "time")) {
      return Place.GIVEN_A_ZONE;
    } else if (bindsTightly(before) || bindsTightly(after)) {
      return tokens.isAny(before, ARITHMETIC) || tokens.isAny(after, ARITHMETIC)
          ? Place.ARITHMETIC
          : Place.OTHER;
    } else if (isNullTest(tokens, after)) {
      return Place.NULL_TEST;
    } else if (tokens.isAny(tokens.is(after, "not") ? after + 1 : after, Set.of("in", "between"))) {
      return Place.COMPARED_INDIRECTLY; // with each item, and they may disagree on its type
    } else if (isCompared(before, after)) {
      return Place.COMPARED;
    } else if (tokens.isAny(before, COUNTS)) {
      return Place.CAST;
    } else if (isStored(before, after)) {
      return Place.STORED;
    }
    return placeInGroup(tokens.group(first));
  }

  private Place placeInGroup(int group) {
    if (tokens.is(group, "(") && tokens.isAny(group - 1, QUANTIFIERS) && isItem()) {
      return Place.COMPARED;
    } else if (inRow) {
      return Place.UNTYPED_ARGUMENT;
    } else if (clauses.opensRow(group)
        || (!indirect && (tokens.is(first - 1, "select") || tokens.is(first - 1, ",")))) {
      return Place.ARGUMENT;
    } else if (!tokens.is(group, "(") || !isCall(group) || tokens.is(group + 1, "select")) {
      return Place.OTHER;
    } else if (tokens.isAny(group - 1, QUANTIFIERS)) {
      return Place.COMPARED;
    }
    String function = tokens.name(group - 1);
    if (function.equals("timezone")) {
      return Place.GIVEN_A_ZONE;
    }
    return UNTYPED_FUNCTIONS.contains(function) ? Place.UNTYPED_ARGUMENT : Place.ARGUMENT;
  }

  /** Whether a token takes its neighbour as an operand before a comparison can. */
  private boolean bindsTightly(int index) {
    return tokens.isOperator(index) && !tokens.isAny(index, COMPARISONS) && !tokens.is(index, "=>");
  }

  static boolean isNullTest(Tokens tokens, int after) {
    return tokens.is(after, "isnull")
        || tokens.is(after, "notnull")
        || (tokens.is(after, "is")
            && tokens.is(after + (tokens.is(after + 1, "not") ? 2 : 1), "null"));
  }

  /** After AND stands a boolean or the upper bound of BETWEEN, and WHEN compares to the CASE. */
  private boolean isCompared(int before, int after) {
    return (tokens.isAny(before, COMPARISONS) && !clauses.isAssignment(before))
        || tokens.isAny(tokens.is(after, "not") ? after + 1 : after, COMPARISONS)
        || (tokens.is(before, "from") && tokens.is(before - 1, "distinct"))
        || tokens.is(before, "symmetric")
        || tokens.is(before, "and")
        || tokens.is(before, "when");
  }

  private boolean isStored(int before, int after) {
    if (clauses.opensInsertedRow(tokens.group(first))) {
      return isItem();
    }
    boolean starts =
        clauses.isAssignment(before)
            || (clauses.isInInsertedSelectList(first)
                && (tokens.is(before, "select") || tokens.is(before, ",")));
    boolean alias = tokens.isWord(after) && endsOperand(after + 1) && !isCall(after + 1);
    return starts && (endsOperand(after) || alias);
  }

  /** Whether the tokens are one whole item of the list in their group. */
  boolean isItem() {
    int group = tokens.group(first);
    return group != Tokens.TOP
        && (first - 1 == group || tokens.is(first - 1, ","))
        && (last + 1 == tokens.partner(group) || tokens.is(last + 1, ","))
        && !tokens.is(group + 1, "select");
  }

  boolean isCall(int group) {
    return tokens.is(group, "(")
        && tokens.isWord(group - 1)
        && !tokens.isAny(group - 1, BEFORE_EXPRESSION);
  }

  private static Set<String> words(String list) {
    return Set.of(list.split(" "));
  }
}
