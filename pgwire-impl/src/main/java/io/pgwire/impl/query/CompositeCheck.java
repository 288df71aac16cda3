package io.pgwire.impl.query;

import io.pgwire.ServerMessage;
import io.pgwire.impl.cache.DescribedStatement;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.ServerStatement;
import io.pgwire.impl.exchange.BoundStatement;
import io.pgwire.impl.exchange.Commands;
import io.pgwire.impl.exchange.Execute;
import io.pgwire.impl.protocol.Buffer;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * Has the server make sure that composites are as the client knows them, under the same Sync as the
 * statements that use them. If one has been altered the check fails, so the server skips those
 * statements, and they can be described and sent again. In a transaction it has a savepoint.
 */
final class CompositeCheck {
  private static final String FAILED = "22012";
  private static final String SAVEPOINT = "pgwire_check";

  /**
   * Every name is qualified, operators too, so that search_path cannot change the meaning. The
   * comment keeps Pgpool-II from asking a standby, whose failure would not stop the primary.
   */
  private static final String SQL =
      """
      /*NO LOAD BALANCE*/ select 1 operator(pg_catalog./) (array(
        select pg_catalog.concat(t.oid, ' ', typname, ' ', attname, ' ', atttypid)
        from pg_catalog.pg_type t, pg_catalog.pg_attribute
        where t.oid operator(pg_catalog.=) any((select $1::pg_catalog.oid[])::pg_catalog.oid[])
          and attrelid operator(pg_catalog.=) typrelid and attnum operator(pg_catalog.>) 0
          and not attisdropped
        order by t.oid, attnum) operator(pg_catalog.=) $2::pg_catalog.text[])::int
        as composites_are_unchanged""";

  private final DescribedStatement statement;
  private final boolean inSavepoint;
  private final BoundStatement first;

  /** Puts a check of the composites ahead of the statements that use them. */
  CompositeCheck(
      ConnectionAccess access,
      Collection<DescribedStatement> checked,
      BoundStatement following,
      Deadline deadline) {
    SortedMap<Long, List<String>> known = new TreeMap<>();
    checked.forEach(each -> known.putAll(each.composites));
    List<String> attributes = new ArrayList<>();
    known.values().forEach(attributes::addAll);
    Object[] arguments = {List.copyOf(known.keySet()), attributes};
    DescribedStatement cached = StatementPreparer.cachedWithoutComposites(access, SQL, arguments);
    statement =
        cached == null
            ? new StatementPreparer(access, true).statement(SQL, arguments, deadline)
            : cached;
    inSavepoint = access.isInTransaction();
    BoundStatement check = statement.bind(arguments, 0);
    if (inSavepoint) {
      first = command(access, "SAVEPOINT " + SAVEPOINT);
      first.then(check).then(command(access, "RELEASE " + SAVEPOINT)).then(following);
    } else {
      first = check;
      first.then(following);
    }
  }

  /** Returns how many statements precede the checked ones. */
  int statementCount() {
    return inSavepoint ? 3 : 1;
  }

  Execute newExchange() {
    Execute exchange = new Execute(first);
    if (inSavepoint) {
      exchange.recoverFrom(
          1, FAILED, new Commands(List.of("ROLLBACK TO " + SAVEPOINT, "RELEASE " + SAVEPOINT)));
    }
    return exchange;
  }

  /** Takes an error of the check's own statements, and returns whether the call may start over. */
  boolean allowsResending(ConnectionAccess access, ServerMessage error) {
    return error.sqlState().equals(FAILED)
        || (StaleRetry.evictIfStale(access, statement, true, error) && !inSavepoint);
  }

  private static BoundStatement command(ConnectionAccess access, String sql) {
    ServerStatement prepared = access.connection().statementNames().unnamed(sql, List.of());
    return new BoundStatement(prepared, new Buffer(6).int16(0).int32(0), List.of(), 0);
  }
}
