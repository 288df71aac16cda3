package io.pgwire.impl.sql;

import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.sql.NamedSql.Merging;
import io.pgwire.impl.sql.ParameterUse.Span;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** SQL text, and what its tokens say about it. It does not change once scanned. */
public final class Sql {
  /** The protocol counts parameters in 16 bits. */
  public static final int MAX_PARAMETERS = 65_535;

  public static final @Nullable Object[] NO_ARGUMENTS = {};

  /** A property of at least one of the statements. */
  public enum Trait {
    /** Is neither a query nor a change of rows. */
    UTILITY,
    /** Begins or ends a transaction. */
    TRANSACTION_CONTROL,
    LEAVES_TRANSACTION_OPEN,
    /** May commit part of its work before it ends. */
    COMMITS,
    /** May change rows, all of them before it returns the first. */
    WRITES,
    /** Has FOR UPDATE or one of its kin. */
    LOCKS_ROWS,
    /**
     * Is a LOCK or a SET TRANSACTION, ahead of which no query may take the transaction's snapshot.
     */
    PRECEDES_SNAPSHOT,
    /** Does what a read-only transaction allows, but what a neighbour would notice or undo. */
    SIDE_EFFECT,
    COPY_IN,
    COPY_OUT,
    /** Takes its columns from a cursor or the like, so the server never finds it stale. */
    INDIRECT,
    LISTEN,
    DISCARD
  }

  private static final Set<String> CHANGES = Set.of("insert", "update", "delete", "merge");
  private static final Set<String> LOCK_STRENGTHS = Set.of("update", "share", "no", "key");

  /** Keywords before a parenthesis, and the commonest functions that surely change nothing. */
  private static final Set<String> HARMLESS =
      Set.of(
          ("select from join lateral on using where having and or not in any all some exists values"
                  + " union by over filter case when then else between row array cast coalesce nullif"
                  + " greatest least count sum avg min max lower upper length now unnest array_agg")
              .split(" "));

  private final String text;
  private final boolean standardStrings;
  private final @Nullable NamedSql named;
  private final Merging merging;
  private final Set<String> functions = new HashSet<>();
  private final Set<Trait> traits = EnumSet.noneOf(Trait.class);
  private final SessionEffects effects = new SessionEffects();
  private List<ParameterUse> parameters = List.of();
  private int highestParameter;
  private boolean hasParseTimeValues;
  private boolean startsAsQuery;
  private @Nullable String advice;
  private int statements;

  /** Where each statement but the first starts in the text. */
  private final List<Integer> laterStarts = new ArrayList<>(0);

  private Sql(String text, boolean standardStrings, @Nullable NamedSql named, Merging merging) {
    this.text = text;
    this.standardStrings = standardStrings;
    this.named = named;
    this.merging = merging;
  }

  /** Like {@link #scan}, for SQL that is to be prepared, whose parameters may have names. */
  public static Sql scanWithNames(String source, boolean standardStrings) {
    NamedSql named = NamedSql.mayHaveNames(source) ? NamedSql.of(source, standardStrings) : null;
    return named == null || named.names().isEmpty()
        ? scan(source, standardStrings)
        : scan(named.text(), standardStrings, named, Merging.NONE);
  }

  /**
   * Returns the same SQL with more occurrences of its names merged, or null if there are no more.
   */
  public @Nullable Sql merged() {
    for (Merging next : Merging.values()) {
      if (named != null && next.compareTo(merging) > 0 && !named.text(next).equals(text)) {
        return merged(next);
      }
    }
    return null;
  }

  public Sql merged(Merging how) {
    return named == null || how == merging
        ? this
        : scan(named.text(how), standardStrings, named, how);
  }

  public Merging merging() {
    return merging;
  }

  /**
   * Scans any number of statements.
   *
   * @param standardStrings the session's standard_conforming_strings
   */
  public static Sql scan(String text, boolean standardStrings) {
    return scan(text, standardStrings, null, Merging.NONE);
  }

  private static Sql scan(
      String text, boolean standardStrings, @Nullable NamedSql named, Merging merging) {
    Buffer.requireStorable(text, "the SQL");
    if (text.length() > Buffer.MAX_PAYLOAD / 3) {
      Buffer.requireFits(
          text.chars().mapToLong(c -> c < 0x80 ? 1 : c < 0x800 || c >> 11 == 0x1b ? 2 : 3).sum());
    }
    Sql sql = new Sql(text, standardStrings, named, merging);
    SqlScanner scanner = new SqlScanner(text, standardStrings);
    Tokens tokens;
    do {
      tokens = Tokens.read(scanner);
      if (tokens.size() > 0) {
        sql.add(tokens);
      }
    } while (!tokens.isLast());
    return sql;
  }

  /**
   * Cuts a file of SQL into the pieces that commit one by one: statements, and whole transaction
   * blocks.
   */
  public static List<String> split(String script) {
    List<String> pieces = new ArrayList<>();
    SqlScanner scanner = new SqlScanner(script, true);
    Sql seen = new Sql(script, true, null, Merging.NONE);
    int start = 0;
    Tokens tokens;
    do {
      tokens = Tokens.read(scanner);
      if (tokens.size() > 0) {
        seen.add(tokens);
      }
      boolean isInBlock = seen.has(Trait.LEAVES_TRANSACTION_OPEN);
      if (isInBlock ? tokens.isLast() : tokens.size() > 0) {
        pieces.add(script.substring(start, scanner.end()));
        start = scanner.end();
      }
    } while (!tokens.isLast());
    return pieces;
  }

  public String text() {
    return text;
  }

  /** Returns the SQL as its user wrote it, which is its key in a cache. */
  public String source() {
    return named == null ? text : named.source();
  }

  /** Returns the name of each parameter, or none if they were written as {@code $n}. */
  public List<String> parameterNames() {
    return named == null ? List.of() : named.names();
  }

  public int statements() {
    return statements;
  }

  /** Returns the index of the statement at a server's position, which counts characters from 1. */
  public int statementAt(int position) {
    int at =
        text.offsetByCodePoints(
            0, Math.clamp(position - 1, 0, text.codePointCount(0, text.length())));
    return (int) laterStarts.stream().filter(start -> start <= at).count();
  }

  public boolean has(Trait trait) {
    return traits.contains(trait);
  }

  /** Whether this is a query, with nothing else to be seen in it. */
  public boolean onlyReads() {
    return traits.isEmpty();
  }

  /** Returns the names that it calls, of which only the catalog can say whether they write. */
  public Set<String> functions() {
    return functions;
  }

  /** Whether a pooler may take it for a read. */
  public boolean looksLikeARead() {
    return !has(Trait.UTILITY) && startsAsQuery;
  }

  /** Whether it may have an effect, itself or through a function. */
  public boolean mayModify() {
    return !onlyReads() || !functions.isEmpty();
  }

  public SessionEffects effects() {
    return effects;
  }

  /** Returns the use of each parameter of the first statement. */
  public List<ParameterUse> parameters() {
    return parameters;
  }

  /** Returns the greatest n of any {@code $n} in the first statement. */
  public int highestParameter() {
    return highestParameter;
  }

  /** Whether a prepared form would keep the time or a setting of the moment it was parsed. */
  public boolean hasParseTimeValues() {
    return hasParseTimeValues;
  }

  /** Returns the cure for a misplaced or skipped parameter, if the SQL seems to have one. */
  public @Nullable String advice() {
    return advice;
  }

  /** Returns the text with some ranges replaced. One that lies inside another is ignored. */
  public String replace(Map<Span, String> replacements) {
    Map<Span, String> ordered =
        new TreeMap<>(Comparator.comparingInt(Span::start).thenComparingInt(span -> -span.end()));
    ordered.putAll(replacements);
    StringBuilder replaced = new StringBuilder();
    int copied = 0;
    for (Map.Entry<Span, String> replacement : ordered.entrySet()) {
      Span span = replacement.getKey();
      if (span.start() >= copied) {
        replaced.append(text, copied, span.start());
        replaced.append(' ').append(replacement.getValue()).append(' ');
        copied = span.end();
      }
    }
    return replaced.append(text, copied, text.length()).toString();
  }

  /** Returns a name as SQL that means exactly that name. */
  public static String quote(String name) {
    return '"' + name.replace("\"", "\"\"") + '"';
  }

  private void add(Tokens tokens) {
    for (int i = 0; i < tokens.size(); i++) {
      addToken(tokens, i);
    }
    effects.add(tokens, addCommand(tokens));
    if (++statements == 1) {
      addParameters(tokens);
    } else {
      laterStarts.add(tokens.start(0));
    }
  }

  /** Only a lone statement can be prepared, so the later ones of a script need none of this. */
  private void addParameters(Tokens tokens) {
    startsAsQuery = !tokens.isAny(0, CHANGES);
    Clauses clauses = new Clauses(tokens);
    hasParseTimeValues = ParseTimeValues.areIn(tokens, clauses);
    // These have parameters of their own, which no argument fills.
    boolean defines =
        tokens.is(0, "prepare") || (tokens.is(0, "create") && !tokens.startsWithAny("table"));
    for (int i = 0; i < tokens.size(); i++) {
      if (tokens.is(i, SqlScanner.PARAMETER)) {
        highestParameter = Math.max(highestParameter, tokens.parameterNumber(i));
      }
    }
    if (highestParameter > 0
        && defines
        && !tokens.is(0, "prepare")
        && !tokens.startsWithAny("function")
        && !tokens.startsWithAny("procedure")) {
      advice = ParameterAdvice.NO_PARAMETERS;
    } else if (highestParameter > 0 && highestParameter <= MAX_PARAMETERS && !defines) {
      parameters =
          ParameterScan.of(tokens, clauses, Math.max(highestParameter, parameterNames().size()));
      if (merging != Merging.NONE) {
        parameters.forEach(use -> use.merged = use.isUnused());
      }
      advice = ParameterAdvice.of(tokens, parameters);
    }
  }

  private void addToken(Tokens tokens, int i) {
    switch (tokens.get(i)) {
      case "stdin", "stdout" -> {
        if (tokens.is(0, "copy") && tokens.group(i) == Tokens.TOP) {
          addIf(tokens.is(i - 1, "from"), Trait.COPY_IN);
          addIf(tokens.is(i - 1, "to"), Trait.COPY_OUT);
        }
      }
      case "insert", "update", "delete", "merge" ->
          addIf(!tokens.is(i - 1, "for") && !tokens.is(i - 1, "key"), Trait.WRITES);
      case "for" -> addIf(tokens.isAny(i + 1, LOCK_STRENGTHS), Trait.LOCKS_ROWS);
      case "into" -> traits.add(Trait.WRITES);
      case "concurrently" -> traits.add(Trait.COMMITS);
      default -> addCall(tokens, i);
    }
  }

  private void addCall(Tokens tokens, int i) {
    String function = tokens.call(i);
    if (!function.isEmpty()) {
      addIf(hasSideEffect(function), Trait.SIDE_EFFECT);
      if (!HARMLESS.contains(function) && !tokens.is(i - 1, "as") && !tokens.is(i - 1, "::")) {
        functions.add(function);
      }
    }
  }

  private static boolean hasSideEffect(String function) {
    return switch (function) {
      case "pg_notify", "set_config", "lowrite" -> true;
      default ->
          function.startsWith("lo_")
              || (function.startsWith("pg_") && function.contains("advisory"));
    };
  }

  /** Returns whether the command begins or ends a transaction. */
  private boolean addCommand(Tokens tokens) {
    boolean controls = false;
    switch (tokens.get(0)) {
      case "select", "insert", "update", "delete", "merge", "with", "values", "table", "(" -> {
        return false;
      }
      case "begin", "start" -> controls = control(true);
      case "commit", "end", "rollback", "abort" -> {
        if (tokens.is(1, "prepared")) {
          traits.add(Trait.COMMITS);
        } else if (!tokens.contains("to")) {
          controls = control(tokens.contains("chain") && !tokens.contains("no"));
        }
      }
      case "prepare" -> {
        if (tokens.is(1, "transaction") && tokens.startsWithAny(SqlScanner.STRING)) {
          controls = control(false);
        }
      }
      case "lock" -> traits.add(Trait.PRECEDES_SNAPSHOT);
      case "set" ->
          addIf(
              IntStream.of(1, 2).anyMatch(i -> tokens.name(i).startsWith("transaction")),
              Trait.PRECEDES_SNAPSHOT);
      case "fetch" -> traits.add(Trait.INDIRECT);
      case "execute" -> traits.addAll(Set.of(Trait.INDIRECT, Trait.WRITES));
      case "explain" -> traits.add(Trait.WRITES);
      case "listen", "unlisten" -> traits.add(Trait.LISTEN);
      case "discard" -> addIf(tokens.is(1, "all"), Trait.DISCARD);
      case "do" -> traits.add(Trait.COMMITS);
      case "call", "vacuum", "cluster", "reindex" ->
          traits.addAll(Set.of(Trait.COMMITS, Trait.WRITES));
      default -> {}
    }
    traits.add(Trait.UTILITY);
    return controls;
  }

  private boolean control(boolean leavesOpen) {
    traits.addAll(Set.of(Trait.TRANSACTION_CONTROL, Trait.COMMITS));
    traits.remove(Trait.LEAVES_TRANSACTION_OPEN);
    addIf(leavesOpen, Trait.LEAVES_TRANSACTION_OPEN);
    return true;
  }

  private void addIf(boolean condition, Trait trait) {
    if (condition) {
      traits.add(trait);
    }
  }
}
