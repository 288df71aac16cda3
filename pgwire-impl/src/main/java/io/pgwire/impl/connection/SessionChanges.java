package io.pgwire.impl.connection;

import io.pgwire.ServerMessage;
import io.pgwire.impl.engine.SessionParameters;
import io.pgwire.impl.engine.TransactionBlock;
import io.pgwire.impl.sql.NameContext;
import io.pgwire.impl.sql.Sql;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Follows what statements do to their session, and drops the cached descriptions that they outdate.
 * A transaction has one of its own, since its end undoes or publishes its changes. The threads that
 * share the transaction may use it at once.
 */
public final class SessionChanges {
  private final PhysicalConnection connection;
  private final @Nullable TransactionBlock block;
  private volatile NameContext context = NameContext.DEFAULT;

  /** The search_path that the server reported after SQL last set it. Any other is a function's. */
  private volatile @Nullable String searchPath;

  private volatile @Nullable ServerMessage staleError;
  private volatile boolean changedSchema;
  private volatile boolean changedSessionNames;

  SessionChanges(PhysicalConnection connection, @Nullable TransactionBlock block) {
    this.connection = connection;
    this.block = block;
  }

  /** Returns what names will mean to the next statement that is queued. */
  public NameContext context() {
    if (block == null || !block.hasBegun()) {
      return context;
    }
    SessionParameters reported = connection.parameters();
    String path = reported.searchPath();
    String explained =
        Objects.requireNonNullElse(searchPath, reported.searchPathBetweenTransactions());
    return path.equals(explained) ? context : context.withReportedSearchPath(path);
  }

  /** Notes what SQL that has just been queued does to the calls after it. */
  public void onQueued(Sql sql, @Nullable Object[] arguments) {
    connection.lastSql = sql;
    if (sql.effects().outlastsTransaction(arguments)) {
      connection.hasState = true;
    } else if (!sql.effects().isKnownToBeClean()) {
      connection.mayHaveState = true;
    }
    if (block != null) {
      context = sql.effects().applyTo(context, arguments);
    }
    forgetDescriptions(sql, arguments);
    if (sql.has(Sql.Trait.DISCARD)) {
      connection.onDiscardAll.run();
    }
  }

  /** Notes that SQL has ended. Others may have described statements since it was queued. */
  public void onFinished(Sql sql, @Nullable Object[] arguments, boolean succeeded) {
    forgetDescriptions(sql, arguments);
    if (block != null && !sql.effects().applyTo(NameContext.DEFAULT, arguments).isDefault()) {
      if (!succeeded) {
        context = NameContext.unknown();
      }
      if (sql.effects().maySetSearchPath(arguments)) {
        searchPath = connection.parameters().searchPath();
      }
    }
  }

  /**
   * Called after a commit or a rollback. What was described after a change is wrong once that is
   * undone, and what other connections described before it is wrong once it commits.
   */
  public void onTransactionEnd() {
    if (changedSchema) {
      connection.schema().changed();
    }
    if (changedSessionNames) {
      connection.cache().clear();
    }
  }

  /** Notes an error that a new description of its statement may mend. */
  public void onStaleStatement(ServerMessage error) {
    staleError = error;
  }

  public boolean wasStale(ServerMessage error) {
    return error.equals(staleError);
  }

  /** Called when a savepoint is set. Returns what to run after a rollback to it. */
  public Runnable onSavepoint() {
    NameContext contextBefore = context;
    String searchPathBefore = searchPath;
    return () -> {
      context = contextBefore;
      searchPath = searchPathBefore;
      onTransactionEnd();
    };
  }

  private void forgetDescriptions(Sql sql, @Nullable Object[] arguments) {
    if (sql.effects().changesSchema(context)) {
      changedSchema = true;
      connection.schema().changed();
    }
    if (sql.effects().changesSessionNames(arguments)) {
      changedSessionNames = true;
      connection.cache().clear();
    }
  }
}
