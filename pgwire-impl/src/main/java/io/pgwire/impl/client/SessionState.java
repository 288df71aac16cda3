package io.pgwire.impl.client;

import java.util.List;
import java.util.Set;

/** Follows the tokens of one statement, to tell whether it changes its session for good. */
final class SessionState {
  private static final Set<String> LOCKS =
      Set.of(
          "pg_advisory_lock",
          "pg_advisory_lock_shared",
          "pg_try_advisory_lock",
          "pg_try_advisory_lock_shared");

  private String previous = "";
  private String beforePrevious = "";
  private String beforeDot = "";
  private int setConfigDepth = -1;
  private boolean calls;
  private boolean temporary;
  private boolean droppedAtCommit;
  private boolean held;

  /** Takes a token and the depth of parentheses before it. */
  void accept(String token, int depth) {
    switch (token) {
      case "(" -> {
        calls |= LOCKS.contains(previous);
        if (previous.equals("set_config") && setConfigDepth < 0) {
          setConfigDepth = depth + 1;
        }
      }
      case ")" -> {
        if (depth == setConfigDepth) {
          calls |= !previous.equals("true"); // its last argument is "is local"
          setConfigDepth = -1;
        }
      }
      case "drop" -> droppedAtCommit |= previous.equals("commit");
      case "pg_settings" ->
          calls |=
              previous.equals("update") || (previous.equals(".") && beforeDot.equals("update"));
      case "." -> beforeDot = beforePrevious;
      case "hold" -> held |= previous.equals("with");
      case "temp", "temporary" -> temporary |= isBeforeTemp(previous);
      case "pg_temp" -> temporary |= isBeforeName(previous);
      default -> {}
    }
    beforePrevious = previous;
    previous = token;
  }

  boolean changes(List<String> leading) {
    String second = leading.size() > 1 ? leading.get(1) : "";
    return switch (leading.getFirst()) {
      case "set" -> !Set.of("local", "transaction", "constraints").contains(second);
      case "prepare" -> !second.equals("transaction");
      case "reset", "deallocate", "discard", "load" -> true;
      case "declare" -> held || calls;
      case "create" -> (temporary && !droppedAtCommit) || (calls && leading.contains("table"));
      case "alter", "drop", "grant", "revoke", "comment" -> false;
      default -> calls || temporary;
    };
  }

  /** A table may well be called "temp", so INTO counts only in SELECT ... INTO TEMP. */
  private boolean isBeforeTemp(String word) {
    return switch (word) {
      case "create", "replace", "local", "global" -> true;
      case "into" -> !beforePrevious.equals("insert") && !beforePrevious.equals("merge");
      default -> false;
    };
  }

  private static boolean isBeforeName(String word) {
    return Set.of("table", "view", "sequence", "function", "procedure", "type", "exists")
        .contains(word);
  }
}
