package io.pgwire.impl.query;

import static io.pgwire.SqlState.INVALID_TEXT_REPRESENTATION;
import static io.pgwire.spi.SqlStates.FEATURE_NOT_SUPPORTED;
import static io.pgwire.spi.SqlStates.INTERNAL_ERROR;
import static io.pgwire.spi.SqlStates.INVALID_BINARY_REPRESENTATION;
import static io.pgwire.spi.SqlStates.INVALID_SQL_STATEMENT_NAME;
import static io.pgwire.spi.SqlStates.PROTOCOL_VIOLATION;

import io.pgwire.PgException;
import io.pgwire.ServerMessage;
import io.pgwire.impl.cache.DescribedStatement;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.connection.PhysicalConnection;
import org.jspecify.annotations.Nullable;

/**
 * Runs a call again when its cached description proves to be out of date, as after a migration.
 *
 * <p>The first attempt trusts the cache. If it fails in a way that a new description may mend, and
 * nothing of it has taken effect, it passes the failure through {@link #again}. Later attempts
 * describe anew, unless the failure has already removed all that is stale from the cache. One
 * thread uses it at a time.
 */
public final class StaleRetry implements Retry.Judge {
  /** Each further attempt needs another migration to land within one round trip. */
  static final int MAX_ATTEMPTS = 3;

  private @Nullable PgException stale;
  private boolean useCache;

  /** One try of a call. */
  public interface Attempt<T extends @Nullable Object> {
    T run(boolean useCache);
  }

  public <T extends @Nullable Object> T run(Attempt<T> attempt) {
    useCache = true;
    return Retry.<T>run(() -> attempt.run(useCache), this);
  }

  @Override
  public boolean mayRepeat(PgException failure, int attempt) {
    boolean marked = failure.equals(stale);
    stale = null;
    return marked && attempt < MAX_ATTEMPTS;
  }

  /**
   * Marks a failure as one that a new description may mend, and returns it for the attempt to
   * throw.
   */
  public PgException again(PgException failure) {
    stale = failure;
    useCache = false;
    return failure;
  }

  /**
   * Like {@link #again}, but the next attempt may use what other callers have described meanwhile.
   */
  PgException againWithCache(PgException failure) {
    stale = failure;
    useCache = true;
    return failure;
  }

  /**
   * Takes an error at Bind, when nothing has run yet, and drops the descriptions that it puts in
   * doubt.
   *
   * @param cached whether the statement came from the cache, and not straight from the server
   * @return whether describing it again may help
   */
  public static boolean evictIfStale(
      ConnectionAccess access, DescribedStatement statement, boolean cached, ServerMessage error) {
    boolean stale = evictIfStale(access.connection(), statement, cached, error);
    if (stale) {
      access.changes().onStaleStatement(error);
    }
    return stale;
  }

  private static boolean evictIfStale(
      PhysicalConnection connection,
      DescribedStatement statement,
      boolean cached,
      ServerMessage error) {
    if (error.sqlState().equals(INVALID_SQL_STATEMENT_NAME)) {
      // A function has run DEALLOCATE, or a pooler has switched backends.
      connection.cache().clear();
      return true;
    } else if (isRevalidation(error)) {
      if (statement.prepared.failedToTakeName()) {
        connection
            .statementNames()
            .noteAPooler(); // only then is a statement stale when it is parsed
      }
      // If its types have been replaced, another caller has reported the change already.
      if (statement.catalogVersion.equals(connection.types().current())) {
        connection.schema().changed();
      }
      return true;
    }
    boolean renamedLabel =
        error.sqlState().equals(INVALID_TEXT_REPRESENTATION) && statement.bindsEnumOrComposite();
    // A column can be added even between a fresh description and the Bind.
    boolean otherColumnCount = error.sqlState().equals(PROTOCOL_VIOLATION);
    if (otherColumnCount || (cached && (renamedLabel || mayFollowDdl(error.sqlState())))) {
      connection.cache().evict(statement);
      return true;
    }
    return false;
  }

  /** The routine's name is the same in every language, and the state alone is too general. */
  private static boolean isRevalidation(ServerMessage error) {
    return error.sqlState().equals(FEATURE_NOT_SUPPORTED)
        && error.routine().orElse("").equals("RevalidateCachedQuery");
  }

  /**
   * Parameter types stay as first parsed, so after DDL they may no longer fit the statement (class
   * 42), a domain that its column no longer has (class 23), the type's layout (22P03), or any type
   * that exists (XX000).
   */
  private static boolean mayFollowDdl(String state) {
    return state.startsWith("42")
        || state.startsWith("23")
        || state.equals(INVALID_BINARY_REPRESENTATION)
        || state.equals(INTERNAL_ERROR);
  }
}
