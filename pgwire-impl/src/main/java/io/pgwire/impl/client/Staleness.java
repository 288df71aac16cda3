package io.pgwire.impl.client;

import io.pgwire.PgServerException;
import io.pgwire.ServerMessage;
import io.pgwire.impl.engine.Prepared;
import io.pgwire.impl.sql.Sql;

/** Tells from an error at Bind, when nothing has run yet, that a description is out of date. */
final class Staleness {
  /** Each further attempt needs another migration to land within one round trip. */
  static final int MAX_ATTEMPTS = 3;

  private Staleness() {}

  /**
   * Forgets what the error puts in doubt.
   *
   * @param cached whether the statement came from the cache, and not straight from the server
   * @return whether describing it again may help
   */
  static boolean forget(Link link, Statement statement, boolean cached, ServerMessage error) {
    if (error.sqlState().equals("26000")) {
      link.cache.clear(); // a function has run DEALLOCATE, or a pooler has switched backends
      return true;
    } else if (isRevalidation(error)) {
      if (statement.prepared.failedToTakeName()) {
        link.schema.stopNaming(statement.sql.text());
      }
      link.schema.changed();
      return true;
    }
    boolean renamedLabel = error.sqlState().equals("22P02") && statement.bindsByName();
    if (cached && (renamedLabel || isPossible(error.sqlState()))) {
      link.cache.evict(statement);
      return true;
    }
    return false;
  }

  /**
   * Whether a statement was stale the moment it was parsed, which only a pooler can bring about. If
   * so, the next try uses the unnamed statement.
   */
  static boolean isSharedByPooler(Schema schema, Sql sql, Prepared fresh, PgServerException error) {
    boolean shared = fresh.isNamedAtOnce() && isRevalidation(error.serverMessage());
    if (shared) {
      schema.stopNaming(sql.text());
    }
    return shared;
  }

  /** The routine's name is the same in every language, and the state alone is too general. */
  private static boolean isRevalidation(ServerMessage error) {
    return error.sqlState().equals("0A000")
        && error.routine().orElse("").equals("RevalidateCachedQuery");
  }

  /**
   * Parameter types stay as first parsed, so after DDL they may no longer fit the statement (class
   * 42), the type's layout (22P03), the column count (08P01), or any type that exists (XX000).
   */
  private static boolean isPossible(String state) {
    return state.startsWith("42")
        || state.equals("22P03")
        || state.equals("08P01")
        || state.equals("XX000");
  }
}
