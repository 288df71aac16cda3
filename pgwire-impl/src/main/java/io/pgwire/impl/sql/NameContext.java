package io.pgwire.impl.sql;

import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;

/**
 * What a transaction has done to the meaning of names: its search_path, its role, and its temporary
 * tables. The same SQL in equal contexts of one session means the same, so this is part of the key
 * of a cached statement.
 */
public record NameContext(Map<String, String> changes) {
  /** The session's own, with which every transaction starts. */
  public static final NameContext DEFAULT = new NameContext(Map.of());

  private static final int MAX_CHANGES = 16;
  private static final int MAX_DEFINITION = 8 * 1024;
  private static final AtomicLong UNKNOWN = new AtomicLong();

  /** Returns a context that equals no other, for a change whose outcome cannot be told. */
  public static NameContext unknown() {
    return new NameContext(Map.of("unknown", Long.toString(UNKNOWN.incrementAndGet())));
  }

  public boolean isDefault() {
    return changes.isEmpty();
  }

  /** Adds a search_path that the server has reported, and that the SQL has not shown. */
  public NameContext withReportedSearchPath(String path) {
    return with("reported search_path", path);
  }

  /** Adds a statement that makes or alters a temporary table, and means what names mean now. */
  NameContext withTemporaryTable(String name, String definition) {
    String before = changes.getOrDefault("table " + name, "");
    return before.length() > MAX_DEFINITION
        ? unknown()
        : with(
            "table " + name,
            String.join(";", before, changes.get("search_path"), changes.get("role"), definition));
  }

  boolean hasTemporaryTable(String name) {
    return changes.containsKey("table " + name);
  }

  NameContext with(String name, String value) {
    if (changes.size() >= MAX_CHANGES) {
      return unknown();
    }
    Map<String, String> changed = new HashMap<>(changes);
    changed.put(name, value);
    return new NameContext(Map.copyOf(changed));
  }
}
