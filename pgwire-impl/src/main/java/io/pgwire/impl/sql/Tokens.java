package io.pgwire.impl.sql;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;

/**
 * The tokens of one statement, with its brackets matched. A group is what stands in parentheses, in
 * square brackets, or between CASE and END. An index outside the statement gives the empty token. A
 * very long statement lacks its {@link RepeatedItems}.
 */
final class Tokens {
  /** The index of the group around the whole statement. */
  static final int TOP = -1;

  private final String sql;
  private final List<String> tokens = new ArrayList<>();
  private int[] starts = new int[32];
  private int[] ends = new int[32];
  private int[] groups = new int[32];
  private int[] partners = new int[32];
  private boolean last;
  private boolean lacksConstants;
  private long reads;

  private Tokens(String sql) {
    this.sql = sql;
  }

  /** Reads up to a semicolon that is outside parentheses and function bodies, or to the end. */
  static Tokens read(SqlScanner scanner) {
    Tokens statement = new Tokens(scanner.sql);
    RepeatedItems repeated =
        scanner.sql.length() > RepeatedItems.FEW_TOKENS ? new RepeatedItems() : null;
    int group = TOP;
    int parentheses = 0;
    int bodies = 0;
    while (true) {
      String token = scanner.next();
      statement.last = token.equals(SqlScanner.END);
      if (statement.last || (token.equals(";") && parentheses == 0 && bodies == 0)) {
        return statement;
      }
      String previous = statement.get(statement.size() - 1);
      switch (token) {
        case "(" -> parentheses++;
        case ")" -> parentheses = Math.max(0, parentheses - 1);
        case "atomic" ->
            bodies += previous.equals("begin") && parentheses == 0 && statement.isRoutine() ? 1 : 0;
        // Every statement of a BEGIN ATOMIC body has its semicolon, which the END of a CASE lacks.
        case "end" ->
            bodies -= bodies > 0 && (previous.equals(";") || previous.equals("atomic")) ? 1 : 0;
        default -> {}
      }
      group = statement.add(token, scanner, group);
      int needless = repeated == null ? -1 : repeated.startOfRepeatedItem(statement);
      if (needless >= 0) {
        statement.dropFrom(needless);
      }
    }
  }

  /** Adds a token, and returns the group that the next one is in. */
  private int add(String token, SqlScanner scanner, int group) {
    int index = size();
    if (index == starts.length) {
      starts = Arrays.copyOf(starts, 2 * index);
      ends = Arrays.copyOf(ends, 2 * index);
      groups = Arrays.copyOf(groups, 2 * index);
      partners = Arrays.copyOf(partners, 2 * index);
    }
    // After a dot or AS, even a reserved word is only a name.
    boolean named = is(index - 1, ".") || is(index - 1, "as");
    tokens.add(token);
    starts[index] = scanner.start();
    ends[index] = scanner.end();
    groups[index] = group;
    partners[index] = index;
    String opener =
        switch (token) {
          case ")" -> "(";
          case "]" -> "[";
          case "end" -> named ? null : "case";
          default -> null;
        };
    if (opener != null && is(group, opener)) {
      partners[group] = index;
      partners[index] = group;
      groups[index] = groups[group];
      return groups[group];
    }
    return token.equals("(") || token.equals("[") || (token.equals("case") && !named)
        ? index
        : group;
  }

  private void dropFrom(int index) {
    List<String> dropped = tokens.subList(index, size());
    lacksConstants |= dropped.contains(SqlScanner.STRING) || dropped.contains("=");
    dropped.clear();
  }

  /**
   * Whether a repeated item had a string or a comparison, whose constants may be {@link
   * ParseTimeValues}.
   */
  boolean lacksConstants() {
    return lacksConstants;
  }

  /** Returns how often a token has been looked at, which measures the work done on them. */
  long reads() {
    return reads;
  }

  private boolean isRoutine() {
    return is(0, "create") && (startsWithAny("function") || startsWithAny("procedure"));
  }

  /** Whether the SQL ends with this statement. */
  boolean isLast() {
    return last;
  }

  int size() {
    return tokens.size();
  }

  /** Returns a token as {@link SqlScanner#next} gives it. */
  String get(int index) {
    reads++;
    return index >= 0 && index < size() ? tokens.get(index) : SqlScanner.END;
  }

  boolean is(int index, String token) {
    return get(index).equals(token);
  }

  boolean isAny(int index, Set<String> choices) {
    return choices.contains(get(index));
  }

  /** Whether a word is among the first few, which hold the keywords that name a command. */
  boolean startsWithAny(String word) {
    return tokens.subList(0, Math.min(6, size())).contains(word);
  }

  boolean contains(String token) {
    return tokens.contains(token);
  }

  /** Whether a token is a keyword or a name, quoted or not. */
  boolean isWord(int index) {
    String token = get(index);
    return !token.isEmpty() && (token.charAt(0) == '"' || SqlScanner.isLetter(token.charAt(0)));
  }

  boolean isOperator(int index) {
    return !get(index).isEmpty() && SqlScanner.isOperatorCharacter(get(index).charAt(0));
  }

  /** Returns a token without the quotes of a quoted name. */
  String name(int index) {
    String token = get(index);
    return token.length() > 2 && token.charAt(0) == '"'
        ? token.substring(1, token.length() - 1)
        : token;
  }

  /** Returns the name of the function that is called here, or else the empty token. */
  String call(int index) {
    return is(index + 1, "(") && isWord(index) ? name(index) : SqlScanner.END;
  }

  /** Returns the index of the token that opens the group around this one, or {@link #TOP}. */
  int group(int index) {
    return groups[index];
  }

  /** Returns the index of the other end of a group; for any other token, its own. */
  int partner(int index) {
    return partners[index];
  }

  /** Returns the index of the first token of each item in a group, and one more after its end. */
  List<Integer> items(int group) {
    List<Integer> firsts = new ArrayList<>(List.of(group + 1));
    for (int i = group + 1; i < partner(group); i = partner(i) + 1) {
      if (is(i, ",")) {
        firsts.add(i + 1);
      }
    }
    firsts.add(partner(group) + 1);
    return firsts;
  }

  int start(int index) {
    return starts[index];
  }

  int end(int index) {
    return ends[index];
  }

  /** Returns the SQL from one token to the statement's end, as it was written. */
  String textFrom(int index) {
    return index < size() ? sql.substring(start(index), end(size() - 1)) : "";
  }

  /** Returns what stands between the quotes of a string constant, with its escapes unresolved. */
  String contents(int index) {
    String text = sql.substring(start(index), end(index));
    int open = text.charAt(0) == '$' ? text.indexOf('$', 1) + 1 : text.indexOf('\'') + 1;
    int close = text.charAt(0) == '$' ? open : 1;
    return text.substring(open, Math.max(open, text.length() - close));
  }

  /** Whether a string constant is in plain quotes, with no E and no dollars. */
  boolean isPlainString(int index) {
    return sql.charAt(start(index)) == '\'';
  }

  /** Returns the n of {@code $n}. */
  int parameterNumber(int index) {
    long number = 0;
    for (int at = start(index) + 1; at < end(index); at++) {
      number = Math.min(Integer.MAX_VALUE, 10 * number + sql.charAt(at) - '0');
    }
    return (int) number;
  }
}
