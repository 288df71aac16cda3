package io.pgwire.impl.sql;

import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;

/**
 * Finds the items of a long list that tell nothing new, so that a statement of megabytes keeps few
 * tokens. Such an item has no parameter, and differs from an earlier one only in its constants.
 */
final class RepeatedItems {
  /** A statement of up to so many tokens keeps them all. */
  static final int FEW_TOKENS = 32 * 1024;

  /**
   * More than any list of columns has, where the place of an item matters. That of a row never
   * does.
   */
  private static final int MANY_ITEMS = 2000;

  private static final int MAX_SHAPES = 1000;
  private static final Set<String> CONSTANTS =
      Set.of(SqlScanner.STRING, SqlScanner.NUMBER, "null", "true", "false", "default");
  private static final Set<String> BEFORE_A_NAME = Set.of("select", ",", ".", "as");
  private static final Set<String> ALWAYS_MATTER =
      Set.of(SqlScanner.PARAMETER, ":", "set_config", "\"set_config\"");

  /** How far the list in one group has come. */
  private static final class Position {
    int items;
    int lastComma;
    boolean ofRows;
  }

  private final Map<Integer, Position> byGroup = new HashMap<>();
  private final Set<String> shapes = new HashSet<>();

  /** The tokens before this index stay, so that none is looked at twice. */
  private int examined;

  /**
   * Takes the last token so far. If that is the comma behind a repeated item, this returns the
   * index of the item's first token, and else -1.
   */
  int startOfRepeatedItem(Tokens tokens) {
    int last = tokens.size() - 1;
    if (tokens.partner(last) < last) {
      byGroup.remove(tokens.partner(last));
    } else if (tokens.isAny(last, Clauses.KEYWORDS)) {
      Position list = new Position();
      list.ofRows = tokens.is(last, "values") && !tokens.isAny(last - 1, BEFORE_A_NAME);
      byGroup.put(tokens.group(last), list);
    } else if (tokens.is(last, ",")) {
      Position list = byGroup.computeIfAbsent(tokens.group(last), group -> new Position());
      int first = list.lastComma + 1;
      if (list.items++ > (list.ofRows ? 0 : MANY_ITEMS)
          && last > FEW_TOKENS
          && first >= examined
          && isRepeated(tokens, first, last)) {
        return first;
      }
      list.lastComma = last;
    }
    return -1;
  }

  private boolean isRepeated(Tokens tokens, int first, int end) {
    StringBuilder shape = new StringBuilder();
    int before = examined;
    examined = end;
    for (int i = first; i < end; i++) {
      if (tokens.isAny(i, ALWAYS_MATTER)) {
        return false;
      } else if (!tokens.is(i, "-")) {
        shape.append(tokens.isAny(i, CONSTANTS) ? SqlScanner.NUMBER : tokens.get(i)).append(' ');
      }
    }
    if (shapes.contains(shape.toString())) {
      examined = before;
      return true;
    } else if (shapes.size() < MAX_SHAPES) {
      shapes.add(shape.toString());
    }
    return false;
  }
}
