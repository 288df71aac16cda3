package io.pgwire.impl.sql;

import static java.util.Objects.requireNonNull;

import io.pgwire.PgException;
import io.pgwire.impl.sql.NameScan.Occurrence;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Predicate;

/**
 * SQL whose parameters were written as {@code :name}, rewritten with {@code $n}. Each occurrence of
 * a name has a number of its own, so that it takes its type from its own place.
 */
public final class NamedSql {
  /** Which occurrences of a name have one number. The server refuses some SQL unless they do. */
  public enum Merging {
    NONE,
    /** Those in a select list, a GROUP BY, an ORDER BY and the like. */
    MATCHED_CLAUSES,
    ALL
  }

  private final String source;
  private final List<Occurrence> occurrences;
  private final Set<String> sliceBounds;

  /** The index of each occurrence's argument. */
  private final int[] arguments;

  private final List<String> names = new ArrayList<>();
  private final String text;
  private final AtomicBoolean warned = new AtomicBoolean();

  private NamedSql(String source, NameScan scan) {
    this.source = source;
    this.occurrences = scan.occurrences;
    this.sliceBounds = scan.sliceBounds;
    this.arguments = new int[occurrences.size()];
    assignArguments();
    this.text = text(Merging.NONE);
  }

  /** Whether SQL may have a name in it. This is quick, and false for nearly all that has none. */
  public static boolean mayHaveNames(String sql) {
    for (int at = sql.indexOf(':');
        at >= 0 && at + 1 < sql.length();
        at = sql.indexOf(':', at + 1)) {
      if (sql.charAt(at + 1) == ':') {
        at++;
      } else if (SqlScanner.isLetter(sql.charAt(at + 1))) {
        return true;
      }
    }
    return false;
  }

  /**
   * Finds the names.
   *
   * @param standardStrings the session's standard_conforming_strings
   * @throws PgException if they are mixed with {@code $n}
   */
  public static NamedSql of(String sql, boolean standardStrings) {
    NameScan scan = new NameScan(sql, standardStrings);
    if (scan.hasNumberedParameter && !scan.occurrences.isEmpty()) {
      throw new PgException(
          "42601",
          "the SQL has both $n and :%s; write all its parameters one way"
              .formatted(scan.occurrences.getFirst().name()));
    }
    return new NamedSql(sql, scan);
  }

  /**
   * IS NULL tells no type, so such an occurrence shares the argument of the next, or else of the
   * last.
   */
  private void assignArguments() {
    boolean tooMany = occurrences.size() > Sql.MAX_PARAMETERS;
    Map<String, Integer> last = new HashMap<>();
    Set<String> onlyNullTested = new HashSet<>();
    for (int i = 0; i < arguments.length; i++) {
      Occurrence at = occurrences.get(i);
      boolean isNew = !last.containsKey(at.name());
      if (isNew || !(at.nullTested() || tooMany || onlyNullTested.remove(at.name()))) {
        last.put(at.name(), names.size());
        names.add(at.name());
      }
      if (isNew && at.nullTested()) {
        onlyNullTested.add(at.name());
      }
      arguments[i] = requireNonNull(last.get(at.name()));
    }
  }

  /** Returns the SQL as it was written. */
  public String source() {
    return source;
  }

  /** Returns the SQL with {@code $n}. */
  public String text() {
    return text;
  }

  /** Returns the name of each {@code $n}; none if the SQL has no name, and is as it was. */
  public List<String> names() {
    return names;
  }

  /** Merging leaves numbers unused, so that the same arguments serve every text. */
  String text(Merging merging) {
    if (occurrences.isEmpty()) {
      return source;
    }
    Map<String, Integer> merged = new HashMap<>();
    StringBuilder numbered = new StringBuilder();
    int copied = 0;
    for (int i = 0; i < arguments.length; i++) {
      Occurrence at = occurrences.get(i);
      int own = arguments[i];
      boolean merges =
          merging == Merging.ALL || (merging == Merging.MATCHED_CLAUSES && at.matched());
      numbered
          .append(source, copied, at.start())
          .append(at.touchesWord() ? " $" : "$")
          .append(1 + (merges ? merged.computeIfAbsent(at.name(), name -> own) : own));
      copied = at.end();
    }
    return numbered.append(source, copied, source.length()).toString();
  }

  /** Returns, once, a word that ends a slice though it is also the name of an argument. */
  public Optional<String> takeDoubtfulSlice(Predicate<String> isArgument) {
    if (sliceBounds.isEmpty() || warned.get()) {
      return Optional.empty();
    }
    return sliceBounds.stream()
        .filter(isArgument)
        .findFirst()
        .filter(word -> !warned.getAndSet(true));
  }
}
