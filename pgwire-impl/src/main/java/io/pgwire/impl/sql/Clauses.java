package io.pgwire.impl.sql;

import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;

/** Finds the lists of a statement whose items go into columns, and the = signs that assign. */
final class Clauses {
  /** The words that start a clause, and so end the one before. */
  static final Set<String> KEYWORDS =
      Set.of(
          ("select from where group having window order limit offset fetch for union intersect"
                  + " except insert values set returning on using when with do")
              .split(" "));

  private static final Set<String> SET_OPERATIONS = Set.of("union", "intersect", "except");

  /** How far the reading of one group has come. */
  private static final class Group {
    String clause = "";
    boolean inserts;
    boolean expectsAssignment;
    int firstInserted;
  }

  private final BitSet assignments = new BitSet();
  private final BitSet insertedSelectList = new BitSet();
  private final BitSet insertedValues = new BitSet();
  private final BitSet rows = new BitSet();

  Clauses(Tokens tokens) {
    Map<Integer, Group> open = new HashMap<>();
    for (int i = 0; i < tokens.size(); i++) {
      Group group = open.computeIfAbsent(tokens.group(i), index -> new Group());
      rows.set(i, tokens.is(i, "(") && group.clause.equals("values"));
      if (tokens.partner(i) < i) {
        open.remove(tokens.partner(i));
      } else if (tokens.is(i, "(") && group.clause.equals("insert")) {
        Group source = new Group(); // as in INSERT INTO t (SELECT ...)
        source.inserts = true;
        source.firstInserted = i;
        open.put(i, source);
      } else if (startsClause(tokens, i, group)) {
        start(tokens.get(i), i, group);
      } else if (group.clause.equals("set") && tokens.is(i, ",")) {
        group.expectsAssignment = true;
      } else if (group.expectsAssignment && tokens.is(i, "=")) {
        group.expectsAssignment = false;
        assignments.set(i);
      } else if (group.inserts) {
        insertedSelectList.set(i, group.clause.equals("select"));
        insertedValues.set(i, group.clause.equals("values"));
      }
    }
  }

  /** INSERT, SET and VALUES are not reserved, so a column may have their name. */
  private static boolean startsClause(Tokens tokens, int i, Group group) {
    return switch (tokens.get(i)) {
      case "from" -> !tokens.is(i - 1, "distinct");
      case "insert" -> tokens.is(i + 1, "into") || tokens.is(i - 1, "then");
      case "set" -> !group.clause.equals("set") && !group.clause.equals("select");
      case "values" -> tokens.is(i + 1, "(") && !tokens.is(i - 1, "into");
      case "with" -> !tokens.is(i + 1, "time");
      case "group" -> tokens.is(i + 1, "by");
      case "distinct" -> tokens.is(i - 1, "select");
      default -> tokens.isAny(i, KEYWORDS) && !tokens.is(i - 1, ".") && !tokens.is(i - 1, "as");
    };
  }

  private void start(String clause, int index, Group group) {
    if (clause.equals("insert")) {
      group.inserts = true;
      group.firstInserted = index;
    } else if (group.inserts && SET_OPERATIONS.contains(clause)) {
      // The branches settle their types among themselves before a column sees them.
      group.inserts = false;
      insertedSelectList.clear(group.firstInserted, index);
      insertedValues.clear(group.firstInserted, index);
    }
    group.clause = clause;
    group.expectsAssignment = clause.equals("set");
  }

  /** Whether a token is the = of {@code SET column = value}. */
  boolean isAssignment(int index) {
    return index >= 0 && assignments.get(index);
  }

  /** Whether a token stands directly in the select list of an INSERT. */
  boolean isInInsertedSelectList(int index) {
    return insertedSelectList.get(index);
  }

  /** Whether a token opens a row of any VALUES list. */
  boolean opensRow(int index) {
    return index >= 0 && rows.get(index);
  }

  /** Whether a token opens a row in the VALUES of an INSERT. */
  boolean opensInsertedRow(int index) {
    return index >= 0 && insertedValues.get(index);
  }
}
