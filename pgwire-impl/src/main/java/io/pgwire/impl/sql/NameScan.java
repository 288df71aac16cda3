package io.pgwire.impl.sql;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** Finds each {@code :name} of some SQL, and tells it from the colons that are SQL's own. */
final class NameScan {
  /** Where a colon can be SQL's own, a parameter must follow an operator or one of these. */
  private static final Set<String> BEFORE_AN_OPERAND =
      Set.of(
          "( , : like ilike and or not from to symmetric asymmetric select distinct where on having limit offset"
              .split(" "));

  /** Each of these is a keyword after an operand, and a column anywhere else. */
  private static final Set<String> UNRESERVED = Set.of("value", "between", "zone", "escape", "by");

  /** The server compares the expressions of these clauses with each other. */
  private static final Set<String> MATCHED_CLAUSES =
      Set.of("select", "group", "having", "window", "order", "conflict");

  /**
   * One place where a name stands.
   *
   * @param touchesWord whether a word ends at its colon, as in {@code limit:n}
   * @param matched whether its clause is one whose expressions may have to equal others
   */
  record Occurrence(
      String name, int start, int end, boolean touchesWord, boolean nullTested, boolean matched) {}

  final List<Occurrence> occurrences = new ArrayList<>();

  /** The words that follow the colon of a slice. */
  final Set<String> sliceBounds = new LinkedHashSet<>();

  boolean hasNumberedParameter;

  NameScan(String sql, boolean standardStrings) {
    SqlScanner scanner = new SqlScanner(sql, standardStrings);
    Tokens tokens;
    do {
      tokens = Tokens.read(scanner);
      hasNumberedParameter |= tokens.contains(SqlScanner.PARAMETER);
      add(sql, tokens);
    } while (!tokens.isLast());
  }

  private void add(String sql, Tokens tokens) {
    BitSet matchedGroups = new BitSet(); // by the index after the token that opens each
    for (int i = 0; i < tokens.size(); i++) {
      int group = tokens.group(i) + 1;
      if (tokens.partner(i) > i) {
        matchedGroups.set(i + 1, matchedGroups.get(group));
      } else if ((tokens.isAny(i, Clauses.KEYWORDS) || tokens.is(i, "conflict"))
          && !tokens.is(i - 1, ":")) {
        boolean ofDistinct = tokens.is(i - 1, "distinct");
        matchedGroups.set(
            group, tokens.isAny(i, MATCHED_CLAUSES) || (ofDistinct && matchedGroups.get(group)));
      } else if (precedesAWord(tokens, i)) {
        String name = sql.substring(tokens.start(i + 1), tokens.end(i + 1));
        if (!allowsOwnColon(tokens, tokens.group(i)) || expectsOperand(tokens, i - 1)) {
          boolean touchesWord = tokens.isWord(i - 1) && tokens.end(i - 1) == tokens.start(i);
          occurrences.add(
              new Occurrence(
                  name,
                  tokens.start(i),
                  tokens.end(i + 1),
                  touchesWord,
                  ParameterScan.isNullTest(tokens, i + 2),
                  matchedGroups.get(group)));
        } else if (tokens.is(tokens.group(i), "[")) {
          sliceBounds.add(name);
        }
      }
    }
  }

  private static boolean precedesAWord(Tokens tokens, int colon) {
    return tokens.is(colon, ":")
        && tokens.isWord(colon + 1)
        && tokens.start(colon + 1) == tokens.end(colon)
        && !tokens.get(colon + 1).startsWith("\"");
  }

  /**
   * SQL has a colon of its own in a slice, as in {@code a[1:n]}, and in {@code json_object(k:v)}.
   */
  private static boolean allowsOwnColon(Tokens tokens, int group) {
    if (tokens.is(group, "[")) {
      return !isArrayConstructor(tokens, group);
    }
    return tokens.is(group, "(")
        && tokens.isAny(group - 1, Set.of("json_object", "json_objectagg"));
  }

  /** Takes an opening bracket, of {@code array[...]} or of an inner dimension of that. */
  private static boolean isArrayConstructor(Tokens tokens, int bracket) {
    return tokens.is(bracket - 1, "array")
        || tokens.is(bracket - 1, "[")
        || tokens.is(bracket - 1, ",");
  }

  private static boolean expectsOperand(Tokens tokens, int index) {
    if (tokens.is(index - 1, ".") && tokens.isWord(index)) {
      return false;
    } else if (tokens.isAny(index, UNRESERVED)) {
      boolean startsOperand =
          tokens.isOperator(index - 1)
              || tokens.is(index - 1, "[")
              || tokens.isAny(index - 1, BEFORE_AN_OPERAND)
              || tokens.is(index - 1, "zone");
      boolean afterName = tokens.is(index - 2, ":");
      return !startsOperand
          || (afterName && tokens.isWord(index - 1))
          || (tokens.is(index, "between") && tokens.is(index - 1, "not"));
    }
    return tokens.isOperator(index) || tokens.isAny(index, BEFORE_AN_OPERAND);
  }
}
