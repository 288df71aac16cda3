package io.pgwire.impl.sql;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * What SQL does to its session and to the meaning of other statements. Some answers depend on the
 * arguments, as in {@code set_config($1, $2, $3)}; one that is missing counts as the worst case.
 */
public final class SessionEffects {
  private static final Set<String> SESSION_LOCKS =
      Set.of(
          "pg_advisory_lock",
          "pg_advisory_lock_shared",
          "pg_try_advisory_lock",
          "pg_try_advisory_lock_shared");

  private static final Set<String> TEMPORARY = Set.of("temp", "temporary");
  private static final Set<String> BEFORE_TEMPORARY = Set.of("local", "global", "or", "replace");
  private static final Set<String> BEFORE_NEW_NAME =
      Set.of("table", "view", "sequence", "function", "procedure", "type", "domain", "exists");

  /** What may keep a call in a SELECT from running exactly once. */
  private static final Set<String> CONDITIONAL =
      Set.of("from", "where", "having", "limit", "offset", "union");

  // The body of a DO block is in another language, and often builds its SQL from strings.
  private static final Pattern DDL_IN_BLOCK =
      Pattern.compile(
          "\\b(create|alter|drop(?!\\s+table))\\s+(or\\s+replace|table|unlogged|view|materialized|type|domain"
              + "|function|procedure|aggregate|operator|cast|schema|sequence|extension|foreign|%|')");
  private static final Pattern NAMES_IN_BLOCK =
      Pattern.compile(
          "\\b(search_path|temp|temporary|pg_temp|deallocate|discard|drop\\s+table"
              + "|(set|reset|local|session)\\s+(role|schema|authorization|all))\\b|'role'");

  /** A CREATE of a table that is dropped at the commit, or an ALTER that may be of such a table. */
  private record TableChange(String name, String text, boolean creates) {}

  private final List<SettingChange> settings = new ArrayList<>(0);
  private final List<TableChange> tables = new ArrayList<>(0);
  private boolean leavesState;
  private boolean hasUnknownCommand;

  /** Whether it sets something such as {@code local.tenant}, for the session. */
  private boolean hasLocalLookalike;

  private boolean changesOwnNames;
  private boolean changesSchema;
  private boolean rollsBackToSavepoint;
  private boolean advancedSequence;
  private boolean readsSequenceState;
  private boolean doesOtherWork;
  private boolean mayHaveOtherEffects;

  SessionEffects() {}

  /** Adds the next statement of the SQL. */
  void add(Tokens tokens, boolean controlsTransaction) {
    int settingsBefore = settings.size();
    boolean leaves = addCommand(tokens);
    if (runsItsExpressions(tokens)) {
      leaves |= addCalls(tokens);
    }
    if (createsTemporaryObject(tokens)) {
      if (isDroppedAtCommit(tokens)) {
        tables.add(new TableChange(tableName(tokens), tokens.textFrom(0), true));
      } else {
        leaves = true;
        changesOwnNames = true;
      }
    } else if (tokens.is(0, "create")) {
      changesSchema |= !tokens.is(1, "index") && !tokens.is(1, "unique");
    }
    leavesState |= leaves;
    hasUnknownCommand |= !CleanCommands.include(tokens);
    boolean writes = tokens.is(0, "insert") || tokens.is(0, "update") || tokens.is(0, "delete");
    doesOtherWork |=
        !leaves && !controlsTransaction && (writes || settings.size() == settingsBefore);
  }

  /** Returns whether the command leaves something other than a setting in the session. */
  private boolean addCommand(Tokens tokens) {
    switch (tokens.get(0)) {
      case "set", "reset" -> {
        if (SettingChange.onlyLooksLocal(tokens)) {
          hasLocalLookalike = true;
        } else {
          settings.add(SettingChange.ofCommand(tokens));
        }
      }
      case "alter" -> {
        if (tokens.is(1, "table") && !tableName(tokens).isEmpty() && !tokens.contains("rename")) {
          tables.add(new TableChange(tableName(tokens), tokens.textFrom(0), false));
        } else {
          changesSchema = true;
        }
      }
      case "drop" -> {
        // A statement on a table that is gone fails anyway, and this is often a temporary one.
        changesOwnNames |= tokens.is(1, "table");
        changesSchema |= !tokens.is(1, "table");
      }
      case "do" -> {
        String body = tokens.textFrom(1).toLowerCase(Locale.ROOT);
        changesSchema |= DDL_IN_BLOCK.matcher(body).find();
        changesOwnNames |= NAMES_IN_BLOCK.matcher(body).find();
        advancedSequence = true;
      }
      case "rollback" -> rollsBackToSavepoint |= tokens.startsWithAny("to");
      case "deallocate", "discard" -> {
        changesOwnNames = true;
        return true;
      }
      case "prepare" -> {
        return !tokens.is(1, "transaction");
      }
      case "declare" -> {
        return follows(tokens, "with", "hold");
      }
      default -> {}
    }
    return tokens.is(0, "load");
  }

  /** A definition, such as that of a view or a default, only stores its expressions. */
  private static boolean runsItsExpressions(Tokens tokens) {
    return switch (tokens.get(0)) {
      case "alter", "drop", "grant", "revoke", "comment", "prepare" -> false;
      case "create" -> tokens.startsWithAny("table") && tokens.contains("select");
      default -> true;
    };
  }

  /** Returns whether a call leaves something other than a setting in the session. */
  private boolean addCalls(Tokens tokens) {
    boolean leaves = false;
    boolean runsOnce = tokens.is(0, "select") && CONDITIONAL.stream().noneMatch(tokens::contains);
    for (int i = 0; i < tokens.size(); i++) {
      String function = tokens.call(i);
      mayHaveOtherEffects |=
          tokens.is(i, "from") || !(function.isEmpty() || function.equals("set_config"));
      switch (function) {
        case "set_config" ->
            settings.add(
                SettingChange.ofCall(tokens, i, runsOnce && tokens.group(i) == Tokens.TOP));
        case "nextval", "setval" -> advancedSequence = true;
        case "currval", "lastval" -> readsSequenceState |= !advancedSequence;
        default -> leaves |= SESSION_LOCKS.contains(function);
      }
      if (tokens.name(i).equals("pg_settings")
          && tokens.is(tokens.is(i - 1, ".") ? i - 3 : i - 1, "update")) {
        leaves = true;
        changesOwnNames = true;
      }
    }
    advancedSequence |= tokens.contains("insert") || tokens.is(0, "call") || tokens.is(0, "copy");
    return leaves;
  }

  /** A table or a column may well be called "temp", so the words around it decide. */
  private static boolean createsTemporaryObject(Tokens tokens) {
    for (int i = 1; i < tokens.size(); i++) {
      int before = i - 1;
      if (tokens.isAny(i, TEMPORARY)) {
        while (tokens.isAny(before, BEFORE_TEMPORARY)) {
          before--;
        }
        boolean nameFollows = tokens.isWord(i + 1) && !tokens.isAny(i + 1, Clauses.KEYWORDS);
        if (tokens.is(before, "create") || (isSelectInto(tokens, before) && nameFollows)) {
          return true;
        }
      } else if (tokens.name(i).startsWith("pg_temp") && tokens.is(i + 1, ".")) {
        if (isSelectInto(tokens, tokens.is(before, "table") ? before - 1 : before)
            || (tokens.isAny(before, BEFORE_NEW_NAME) && tokens.startsWithAny("create"))) {
          return true;
        }
      }
    }
    return false;
  }

  /** Returns the name after TABLE, or the empty token if it has a schema. */
  private static String tableName(Tokens tokens) {
    int name = 1;
    while (name < tokens.size()
        && ((!tokens.is(name - 1, "table") && !tokens.is(name - 1, "exists"))
            || tokens.is(name, "if"))) {
      name++;
    }
    name += tokens.is(name, "only") ? 1 : 0;
    return tokens.is(name + 1, ".") ? "" : tokens.name(name);
  }

  static boolean isSelectInto(Tokens tokens, int index) {
    return tokens.is(index, "into")
        && !tokens.is(index - 1, "insert")
        && !tokens.is(index - 1, "merge");
  }

  static boolean isDroppedAtCommit(Tokens tokens) {
    return follows(tokens, "commit", "drop");
  }

  private static boolean follows(Tokens tokens, String first, String second) {
    for (int i = 1; i < tokens.size(); i++) {
      if (tokens.is(i, second) && tokens.is(i - 1, first)) {
        return true;
      }
    }
    return false;
  }

  /** Whether it leaves something in the session that outlasts its transaction. */
  public boolean outlastsTransaction(@Nullable Object[] arguments) {
    return hasLocalLookalike || isRefusedByPool(arguments);
  }

  /** Whether, unless it {@link #outlastsTransaction}, it leaves nothing but what a function may. */
  public boolean isKnownToBeClean() {
    return !hasUnknownCommand;
  }

  /**
   * Whether a pool refuses it outside a transaction. That list is released, and cannot grow:
   * whatever else may leave state is run, and followed by a reset.
   */
  boolean isRefusedByPool(@Nullable Object[] arguments) {
    for (int i = 0; i < settings.size(); i++) {
      if (!settings.get(i).isLocal(arguments)) {
        return true;
      }
    }
    return leavesState;
  }

  /** Whether, run in a context, it is DDL that may change what a statement means in any session. */
  public boolean changesSchema(NameContext context) {
    NameContext known = context;
    for (int i = 0; i < tables.size(); i++) {
      TableChange change = tables.get(i);
      if (change.creates) {
        known = known.withTemporaryTable(change.name, "");
      } else if (!known.hasTemporaryTable(change.name)) {
        return true;
      }
    }
    return changesSchema;
  }

  /** Whether it may change what this session's statements mean in later transactions. */
  public boolean changesSessionNames(@Nullable Object[] arguments) {
    for (int i = 0; i < settings.size(); i++) {
      if (!settings.get(i).isLocal(arguments) && settings.get(i).mayChangeNames(arguments)) {
        return true;
      }
    }
    return changesOwnNames;
  }

  public boolean maySetSearchPath(@Nullable Object[] arguments) {
    return settings.stream()
        .anyMatch(setting -> "search_path".equalsIgnoreCase(setting.name().in(arguments)));
  }

  /** Returns the context in which the rest of the transaction runs. */
  public NameContext applyTo(NameContext before, @Nullable Object[] arguments) {
    NameContext after = before;
    for (int i = 0; i < settings.size(); i++) {
      after = settings.get(i).applyTo(after, arguments);
    }
    for (int i = 0; i < tables.size(); i++) {
      TableChange change = tables.get(i);
      if (change.creates || after.hasTemporaryTable(change.name)) {
        after = after.withTemporaryTable(change.name, change.text);
      }
    }
    // A table's columns may follow the arguments' classes, or a setting made before it in a script.
    boolean untold = !tables.isEmpty() && (arguments.length > 0 || !settings.isEmpty());
    return changesOwnNames || untold || (rollsBackToSavepoint && !after.isDefault())
        ? NameContext.unknown()
        : after;
  }

  /** Whether it has a statement that is there for more than its effect on the session. */
  public boolean doesOtherWork() {
    return doesOtherWork;
  }

  public boolean changesSettings() {
    return !settings.isEmpty();
  }

  /** Whether it only changes settings, and calls no other function. */
  public boolean onlySets() {
    return !settings.isEmpty() && !doesOtherWork && !leavesState && !mayHaveOtherEffects;
  }

  /** Whether it calls lastval or currval, with nothing before that could have set their value. */
  boolean readsSequenceState() {
    return readsSequenceState;
  }

  /** Whether it may give lastval and currval a value. */
  public boolean advancesSequence() {
    return advancedSequence;
  }
}
