package io.pgwire.impl.sql;

import io.pgwire.impl.sql.ParameterUse.Destination;
import io.pgwire.impl.sql.ParameterUse.Place;
import io.pgwire.impl.sql.ParameterUse.Span;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Follows a value to the columns and comparisons that it ends up in: through subqueries, VALUES
 * lists and unnest, and through the sums and functions that keep a time a time. A parameter with a
 * declared type could be rounded there, or moved to another zone, with no sign from the server.
 *
 * <p>Its work is bounded by the length of the SQL. Past that bound it finds only the direct places.
 */
final class ValueFlow {
  private static final int MAX_STEPS = 8;
  private static final int LEAST_WORK = 2_000_000;
  private static final int WORK_PER_TOKEN = 200;
  private static final long COST_OF_A_DESTINATION = 20;
  private static final Set<String> KEEP_ELEMENTS =
      Set.of("array_append", "array_prepend", "array_cat");
  private static final Set<String> KEEP_ZONE = Set.of("date_trunc", "date_bin", "generate_series");
  private static final Set<String> SUM = Set.of("+", "-");
  private static final Set<String> BEFORE_OPERAND = Set.of(",", "and", "or", "not", "then", "else");

  /**
   * A column of a query, a VALUES list or a call of unnest.
   *
   * @param group the token that opens the query's parentheses or unnest's arguments, or TOP
   * @param name what the select list calls it, or the empty token
   */
  private record Column(int group, int index, int width, String name, boolean exact) {}

  private final Tokens tokens;
  private final Clauses clauses;

  /** All rows of a VALUES list go the same way. */
  private final Map<Column, List<Destination>> followed = new HashMap<>();

  private final Map<String, List<Integer>> byName = new HashMap<>();
  private final Map<Integer, List<Integer>> itemsByGroup = new HashMap<>();

  /** The number of {@link Tokens#reads} at which it stops following. */
  private long workLimit;

  ValueFlow(Tokens tokens, Clauses clauses) {
    this.workLimit = tokens.reads() + LEAST_WORK + (long) WORK_PER_TOKEN * tokens.size();
    this.tokens = tokens;
    this.clauses = clauses;
  }

  List<Destination> destinationsOf(ParameterScan parameter) {
    boolean direct = parameter.place() == Place.COMPARED && !parameter.indirect;
    return direct ? List.of() : follow(parameter, true, 0);
  }

  private List<Destination> follow(ParameterScan value, boolean exact, int steps) {
    Place place = value.place();
    int group = tokens.group(value.first);
    Span span = span(value.first, value.last);
    if (steps > MAX_STEPS || place == Place.CAST) {
      return List.of();
    } else if (place == Place.STORED || place == Place.COMPARED) {
      return List.of(new Destination(span, "", 1, 0, exact && place == Place.STORED));
    } else if (tokens.reads() > workLimit) {
      return List.of();
    } else if (isBeside(value, SUM) || isBeside(value, Set.of("||"))) {
      return follow(wholeOperand(value), exact && !isBeside(value, SUM), steps + 1);
    }
    String function = value.isItem() ? tokens.call(group - 1) : "";
    if (KEEP_ELEMENTS.contains(function) || KEEP_ZONE.contains(function)) {
      return follow(
          scan(group - 1, tokens.partner(group)),
          exact && KEEP_ELEMENTS.contains(function),
          steps + 1);
    }
    Column column =
        function.equals("unnest") ? item(group, group, value.first, exact) : columnOf(value, exact);
    return column == null ? List.of() : follow(column, steps + 1);
  }

  private List<Destination> follow(Column column, int steps) {
    List<Destination> known = followed.putIfAbsent(column, List.of());
    if (known == null) {
      known = followAnew(column, steps);
      followed.put(column, known);
    }
    workLimit -= COST_OF_A_DESTINATION * known.size();
    return known;
  }

  private List<Destination> followAnew(Column column, int steps) {
    int group = column.group;
    Span inserted = insertedQuery(group);
    if (inserted != null) {
      return List.of(new Destination(inserted, "values", column.width, column.index, column.exact));
    } else if (group == Tokens.TOP) {
      return List.of();
    }
    int first = tokens.is(group - 1, "unnest") ? group - 1 : group;
    int last = tokens.partner(group);
    if (clauses.isAssignment(first - 1) && column.width > 1) {
      return List.of(
          new Destination(span(first, last), "", column.width, column.index, column.exact));
    } else if (tokens.is(first - 1, "from")
        && tokens.is(first - 2, "*")
        && tokens.is(first - 3, "select")) {
      return follow(
          new Column(tokens.group(first), column.index, column.width, nameOf(column), column.exact),
          steps + 1);
    }
    List<Destination> all = new ArrayList<>(follow(scan(first, last), column.exact, steps + 1));
    String name = nameOf(column);
    for (int i : occurrences(name, group)) {
      if (!tokens.is(i + 1, "(") && !tokens.is(i + 1, ".") && !clauses.isAssignment(i + 1)) {
        ParameterScan reference =
            scan(i > 1 && tokens.is(i - 1, ".") && tokens.isWord(i - 2) ? i - 2 : i, i);
        // Both sides of a join may have the name, so only a column counts as a destination.
        if (reference.place() != Place.COMPARED) {
          all.addAll(follow(reference, column.exact, steps + 1));
        }
      }
    }
    return all;
  }

  /**
   * Returns where a column's name stands. One from inside a row of VALUES means nothing outside it.
   */
  private List<Integer> occurrences(String name, int group) {
    if (byName.isEmpty()) {
      for (int i = 0; i < tokens.size(); i++) {
        if (tokens.isWord(i)) {
          byName.computeIfAbsent(tokens.name(i), word -> new ArrayList<>(1)).add(i);
        }
      }
    }
    List<Integer> all = byName.getOrDefault(name, List.of());
    int row = group;
    while (row != Tokens.TOP && !clauses.opensRow(row)) {
      row = tokens.group(row);
      workLimit--;
    }
    List<Integer> found =
        row == Tokens.TOP || tokens.partner(row) == row
            ? all
            : all.subList(
                ~Collections.binarySearch(all, row),
                ~Collections.binarySearch(all, tokens.partner(row)));
    return tokens.reads() > workLimit ? List.of() : found;
  }

  /** Returns the column that a value is the whole of, in a select list or a row of VALUES. */
  private @Nullable Column columnOf(ParameterScan value, boolean exact) {
    int group = tokens.group(value.first);
    if (value.isItem() && clauses.opensRow(group)) {
      return item(tokens.group(group), group, value.first, exact);
    }
    int before = value.first - 1;
    int after = tokens.is(value.last + 1, "as") ? value.last + 2 : value.last + 1;
    boolean named = tokens.isWord(after) && !value.endsOperand(after);
    if (!value.endsOperand(named ? after + 1 : after)) {
      return null;
    }
    int index = 0;
    for (;
        before > group && !tokens.isAny(before, Clauses.KEYWORDS);
        before = tokens.partner(before) - 1) {
      index += tokens.is(before, ",") ? 1 : 0;
    }
    if (!tokens.is(before, "select")) {
      return null;
    }
    int width = index + 1;
    for (int i = after;
        i < tokens.size() && tokens.partner(i) >= i && !tokens.isAny(i, Clauses.KEYWORDS);
        i = tokens.partner(i) + 1) {
      width += tokens.is(i, ",") ? 1 : 0;
    }
    boolean whole = tokens.isAny(value.first - 1, Set.of("select", "distinct", "all", ","));
    return whole ? new Column(group, index, width, named ? tokens.name(after) : "", exact) : null;
  }

  private Column item(int query, int list, int first, boolean exact) {
    List<Integer> items = itemsByGroup.computeIfAbsent(list, tokens::items);
    return new Column(
        query, Math.max(-1, Collections.binarySearch(items, first)), items.size() - 1, "", exact);
  }

  /** Reads {@code (...) as v(a, b)}, {@code v(a, b) as (...)} and {@code unnest(...) as a}. */
  private String nameOf(Column column) {
    if (column.group == Tokens.TOP) {
      return column.name;
    }
    int alias = tokens.partner(column.group) + 1;
    alias += tokens.is(alias, "with") ? 2 : 0; // WITH ORDINALITY
    alias += tokens.is(alias, "as") ? 1 : 0;
    int list = alias + 1;
    if (tokens.is(column.group - 1, "as") && tokens.is(column.group - 2, ")")) {
      list = tokens.partner(column.group - 2);
    } else if (!tokens.isWord(alias) || tokens.isAny(alias, Clauses.KEYWORDS)) {
      return column.name;
    } else if (!tokens.is(list, "(")) {
      return tokens.is(column.group - 1, "unnest") ? tokens.name(alias) : column.name;
    }
    List<Integer> names = itemsByGroup.computeIfAbsent(list, tokens::items);
    return column.index < names.size() - 1 ? tokens.name(names.get(column.index)) : column.name;
  }

  /** Returns the query of the INSERT that stands directly in a group, if one does. */
  private @Nullable Span insertedQuery(int group) {
    int end = group == Tokens.TOP ? tokens.size() : tokens.partner(group);
    int first = -1;
    boolean inserts = false;
    for (int i = group + 1; i < end; i = tokens.partner(i) + 1) {
      if (tokens.is(i, "returning") || (tokens.is(i, "on") && tokens.is(i + 1, "conflict"))) {
        end = i;
      } else if (inserts && first < 0 && tokens.isAny(i, Clauses.KEYWORDS)) {
        first = i;
      }
      inserts |= tokens.is(i, "insert");
    }
    return first < 0 ? null : span(first, end - 1);
  }

  private ParameterScan wholeOperand(ParameterScan value) {
    int first = value.first;
    int last = value.last;
    while (first - 1 > tokens.group(value.first)
        && !tokens.isAny(first - 1, BEFORE_OPERAND)
        && !tokens.isAny(first - 1, ParameterScan.COMPARISONS)
        && !tokens.isAny(first - 1, Clauses.KEYWORDS)) {
      first = tokens.partner(first - 1);
    }
    while (!value.endsOperand(last + 1)) {
      last = tokens.partner(last + 1);
    }
    return scan(first, last);
  }

  private boolean isBeside(ParameterScan value, Set<String> operators) {
    return tokens.isAny(value.first - 1, operators) || tokens.isAny(value.last + 1, operators);
  }

  private ParameterScan scan(int first, int last) {
    return new ParameterScan(tokens, clauses, first, last);
  }

  private Span span(int first, int last) {
    return new Span(tokens.start(first), tokens.end(last));
  }
}
