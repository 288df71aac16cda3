package io.pgwire.impl.client;

import io.pgwire.impl.protocol.Buffer;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;

/** SQL text, and what its keywords say about how it may share a connection. */
final class Sql {
  enum Trait {
    /** Has a statement other than a query or a change of rows. */
    UTILITY,
    /** Begins or ends a transaction. */
    TRANSACTION_CONTROL,
    LEAVES_TRANSACTION_OPEN,
    /** May commit part of its work before it ends. */
    COMMITS,
    /** May change rows, all of them before it returns the first. */
    WRITES,
    /** Does what a read-only transaction allows, but what a neighbour would notice or undo. */
    SIDE_EFFECT,
    COPY_IN,
    COPY_OUT,
    /** Takes its columns from a cursor or the like, so the server never finds it stale. */
    INDIRECT,
    LISTEN,
    DISCARD,
    /** Leaves something in the session that outlasts its transaction. */
    SESSION_STATE,
    /** May change what other statements mean, or remove them from the server. */
    CHANGES_SCHEMA
  }

  /** The keywords that decide a statement's traits are all among its first few. */
  private static final int LEADING_TOKENS = 6;

  private final String text;
  private final Set<Trait> traits = EnumSet.noneOf(Trait.class);
  private int statements;

  private Sql(String text) {
    this.text = text;
  }

  static Sql scan(String text, boolean standardStrings) {
    Buffer.requireStorable(text, "the SQL");
    if (text.length() > Buffer.MAX_PAYLOAD / 3) {
      Buffer.requireFits(
          text.chars().mapToLong(c -> c < 0x80 ? 1 : c < 0x800 || c >> 11 == 0x1b ? 2 : 3).sum());
    }
    Sql sql = new Sql(text);
    SqlScanner scanner = new SqlScanner(text, standardStrings);
    while (sql.scanStatement(scanner)) {}
    return sql;
  }

  String text() {
    return text;
  }

  int statements() {
    return statements;
  }

  boolean has(Trait trait) {
    return traits.contains(trait);
  }

  /** Whether this is a query, with nothing else to be seen in it. */
  boolean onlyReads() {
    return traits.isEmpty();
  }

  /** Reads up to a semicolon that is outside parentheses and function bodies, or to the end. */
  private boolean scanStatement(SqlScanner scanner) {
    List<String> leading = new ArrayList<>();
    SessionState state = new SessionState();
    int parentheses = 0;
    int bodyDepth = 0;
    String previous = "";
    String token = scanner.next();
    for (; !token.equals(SqlScanner.END); previous = token, token = scanner.next()) {
      if (token.equals(";") && parentheses == 0 && bodyDepth == 0) {
        break;
      }
      if (leading.size() < LEADING_TOKENS) {
        leading.add(token);
      }
      state.accept(token, parentheses);
      String command = leading.getFirst();
      switch (token) {
        case "(" -> parentheses++;
        case ")" -> parentheses = Math.max(0, parentheses - 1);
        case "atomic" ->
            bodyDepth += previous.equals("begin") && parentheses == 0 && isRoutine(leading) ? 1 : 0;
        case "end" -> bodyDepth -= bodyDepth > 0 && endsBody(previous) ? 1 : 0;
        case "stdin", "stdout" -> {
          if (command.equals("copy") && parentheses == 0) {
            addIf(previous.equals("from"), Trait.COPY_IN);
            addIf(previous.equals("to"), Trait.COPY_OUT);
          }
        }
        case "insert", "update", "delete", "merge" ->
            addIf(!previous.equals("for") && !previous.equals("key"), Trait.WRITES);
        case "concurrently" -> traits.add(Trait.COMMITS);
        case "pg_notify", "set_config", "lowrite" -> traits.add(Trait.SIDE_EFFECT);
        default ->
            addIf(
                token.startsWith("lo_") || (token.startsWith("pg_") && token.contains("advisory")),
                Trait.SIDE_EFFECT);
      }
    }
    if (!leading.isEmpty()) {
      statements++;
      classify(leading);
      addIf(state.changes(leading), Trait.SESSION_STATE);
    }
    return !token.equals(SqlScanner.END);
  }

  private static boolean isRoutine(List<String> leading) {
    return leading.getFirst().equals("create")
        && (leading.contains("function") || leading.contains("procedure"));
  }

  /** Every statement of a BEGIN ATOMIC body has its semicolon, which the END of a CASE lacks. */
  private static boolean endsBody(String previous) {
    return previous.equals(";") || previous.equals("atomic");
  }

  private void classify(List<String> words) {
    String second = words.size() > 1 ? words.get(1) : "";
    switch (words.getFirst()) {
      case "select", "insert", "update", "delete", "merge", "with", "values", "table", "(" -> {
        return;
      }
      case "begin", "start" -> control(true);
      case "commit", "end", "rollback", "abort" -> {
        if (!second.equals("prepared") && !words.contains("to")) {
          control(words.contains("chain") && !words.contains("no"));
        }
      }
      case "prepare" -> {
        if (second.equals("transaction") && words.contains(SqlScanner.QUOTED)) {
          control(false);
        }
      }
      case "fetch" -> traits.add(Trait.INDIRECT);
      case "execute" -> traits.addAll(Set.of(Trait.INDIRECT, Trait.WRITES));
      case "explain" -> traits.add(Trait.WRITES);
      case "listen", "unlisten" -> traits.add(Trait.LISTEN);
      case "discard" -> {
        traits.add(Trait.CHANGES_SCHEMA);
        addIf(second.equals("all"), Trait.DISCARD);
      }
      case "create", "alter", "drop", "deallocate" -> traits.add(Trait.CHANGES_SCHEMA);
      case "set", "reset" ->
          addIf(
              words.contains("search_path") || words.contains("schema") || second.equals("all"),
              Trait.CHANGES_SCHEMA);
      case "do" -> traits.addAll(Set.of(Trait.COMMITS, Trait.CHANGES_SCHEMA));
      case "call", "vacuum", "cluster", "reindex" ->
          traits.addAll(Set.of(Trait.COMMITS, Trait.WRITES));
      default -> {}
    }
    traits.add(Trait.UTILITY);
  }

  private void control(boolean leavesOpen) {
    traits.addAll(Set.of(Trait.TRANSACTION_CONTROL, Trait.COMMITS));
    traits.remove(Trait.LEAVES_TRANSACTION_OPEN);
    addIf(leavesOpen, Trait.LEAVES_TRANSACTION_OPEN);
  }

  private void addIf(boolean condition, Trait trait) {
    if (condition) {
      traits.add(trait);
    }
  }

  /** Returns a name as SQL that means exactly that name. */
  static String quote(String name) {
    return '"' + name.replace("\"", "\"\"") + '"';
  }
}
