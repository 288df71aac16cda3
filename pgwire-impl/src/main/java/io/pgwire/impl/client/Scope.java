package io.pgwire.impl.client;

import io.pgwire.PgException;
import io.pgwire.impl.client.Sql.Trait;

/** Where SQL runs, which decides what is refused before it is sent because it would harm others. */
enum Scope {
  CONNECTION,
  TRANSACTION,
  /** A session that strangers use next: a pool's, or any behind PgBouncer. */
  SHARED,
  /** A transaction behind PgBouncer, whose session nobody can reset afterwards. */
  SHARED_TRANSACTION;

  /** Checks SQL that is to be prepared. */
  void checkStatement(Sql sql) {
    if (sql.statements() > 1) {
      throw new PgException(
          "42601",
          "the SQL has "
              + sql.statements()
              + " statements where one is expected; run them with script(), or with pipeline() if"
              + " they have parameters");
    }
    check(sql, sql.has(Trait.TRANSACTION_CONTROL));
  }

  void checkScript(Sql sql) {
    check(
        sql, sql.has(isTransaction() ? Trait.TRANSACTION_CONTROL : Trait.LEAVES_TRANSACTION_OPEN));
  }

  private void check(Sql sql, boolean forbiddenControl) {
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
    checkSessionState(sql);
  }

  void checkSessionState(Sql sql) {
    if (sql.has(Trait.SESSION_STATE) && (this == SHARED || this == SHARED_TRANSACTION)) {
      throw refused(
          "this statement changes the session, which strangers use next; in a transaction(), use"
              + " SET LOCAL, set_config(..., true), pg_advisory_xact_lock or ON COMMIT DROP, or else"
              + " borrow() a connection from a pool that is not behind PgBouncer");
    }
  }

  private boolean isTransaction() {
    return this == TRANSACTION || this == SHARED_TRANSACTION;
  }

  private static PgException refused(String message) {
    return new PgException("0A000", message);
  }
}
