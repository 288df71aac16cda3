package io.pgwire.impl.sql;

import io.pgwire.PgException;
import io.pgwire.impl.sql.Sql.Trait;
import org.jspecify.annotations.Nullable;

/** Where SQL runs, which decides what is refused before it is sent because it would harm others. */
public enum SqlPolicy {
  CONNECTION,
  TRANSACTION,
  /** Outside a transaction, in a pool's session, which strangers use next. */
  POOLED,
  /**
   * Outside a transaction behind PgBouncer, where strangers use the session next and nobody can
   * reset it.
   */
  PGBOUNCER,
  /** A transaction behind PgBouncer, whose session nobody can reset afterwards. */
  PGBOUNCER_TRANSACTION;

  /** Checks SQL that is to be prepared, and run with these arguments. */
  public void checkStatement(Sql sql, @Nullable Object[] arguments) {
    if (sql.statements() > 1) {
      throw new PgException(
          "42601",
          "the SQL has "
              + sql.statements()
              + " statements where one is expected; run them with script(), or with pipeline() if"
              + " they have parameters");
    }
    int parameters = Math.max(sql.highestParameter(), arguments.length);
    if (parameters > Sql.MAX_PARAMETERS) {
      throw new PgException(
          "54000",
          "a statement can have 65,535 parameters, but this one has "
              + parameters
              + "; bind arrays, as in = any($1) or unnest($1, $2), or use batch() or copyInto()");
    }
    checkCommands(sql, sql.has(Trait.TRANSACTION_CONTROL));
    checkSessionState(sql, arguments);
  }

  /** Checks a script, but for what it leaves in the session. */
  public void checkScript(Sql sql) {
    checkCommands(
        sql, sql.has(isTransaction() ? Trait.TRANSACTION_CONTROL : Trait.LEAVES_TRANSACTION_OPEN));
    checkSequenceState(sql);
  }

  private void checkCommands(Sql sql, boolean forbiddenControl) {
    if (forbiddenControl) {
      throw refused(
          isTransaction()
              ? "SQL cannot begin or end a Transaction; call commit(), rollback() or savepoint()"
              : "a transaction opened with SQL would take in the calls of other threads; use"
                  + " begin() or transaction(), or one script() with both BEGIN and COMMIT");
    }
    if (sql.has(Trait.COPY_IN) || sql.has(Trait.COPY_OUT)) {
      throw refused("a COPY from or to the client needs a stream; use copyIn() or copyOut()");
    }
    if (sql.has(Trait.LISTEN)) {
      throw refused("LISTEN and UNLISTEN belong to subscriptions; use listen() and close that");
    }
  }

  public void checkSessionState(Sql sql, @Nullable Object[] arguments) {
    boolean refused =
        switch (this) {
          case CONNECTION, TRANSACTION -> false;
          case POOLED -> sql.effects().isRefusedByPool(arguments);
          case PGBOUNCER, PGBOUNCER_TRANSACTION -> sql.effects().outlastsTransaction(arguments);
        };
    if (refused) {
      throw refused(
          "this statement changes the session, which other callers use next; in a transaction(), use"
              + " SET LOCAL, set_config(..., true), pg_advisory_xact_lock or ON COMMIT DROP, or else"
              + " borrow() a connection from a pool that is not behind PgBouncer");
    }
  }

  /**
   * Refuses lastval() and currval() outside a transaction, where strangers use the session. Skip it
   * if the same call has already advanced a sequence.
   */
  public void checkSequenceState(Sql sql) {
    if ((this == POOLED || this == PGBOUNCER) && sql.effects().readsSequenceState()) {
      throw refused(
          "lastval() and currval() would give the value of whoever used the connection last; add"
              + " RETURNING id to the INSERT, or run both statements in one transaction()");
    }
  }

  private boolean isTransaction() {
    return this == TRANSACTION || this == PGBOUNCER_TRANSACTION;
  }

  private static PgException refused(String message) {
    return new PgException("0A000", message);
  }
}
