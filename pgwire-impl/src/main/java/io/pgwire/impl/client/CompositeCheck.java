package io.pgwire.impl.client;

import io.pgwire.ServerMessage;
import io.pgwire.impl.engine.Commands;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.Execute;
import io.pgwire.impl.engine.Prepared;
import io.pgwire.impl.engine.Step;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.types.TypeDefinition;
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

  /** Every name is qualified, operators too, so that search_path cannot change the meaning. */
  private static final String SQL =
      """
      select 1 operator(pg_catalog./) (array(
        select pg_catalog.concat(t.oid, ' ', typname, ' ', attname, ' ', atttypid)
        from pg_catalog.pg_type t, pg_catalog.pg_attribute
        where t.oid operator(pg_catalog.=) any((select $1::pg_catalog.oid[])::pg_catalog.oid[])
          and attrelid operator(pg_catalog.=) typrelid and attnum operator(pg_catalog.>) 0
          and not attisdropped
        order by t.oid, attnum) operator(pg_catalog.=) $2::pg_catalog.text[])::int
        as composites_are_unchanged""";

  private final Statement statement;
  private final boolean inSavepoint;
  private final Step first;

  /** Puts the check of some statements' composites ahead of their steps. */
  CompositeCheck(Session session, Collection<Statement> checked, Step steps, Deadline deadline) {
    SortedMap<Long, List<String>> known = new TreeMap<>();
    checked.forEach(each -> known.putAll(each.composites));
    List<String> attributes = new ArrayList<>();
    known.values().forEach(attributes::addAll);
    Object[] arguments = {List.copyOf(known.keySet()), attributes};
    Statement cached = session.cached(SQL, arguments);
    statement =
        cached == null
            ? new Preparation(session, true).statement(SQL, arguments, deadline)
            : cached;
    inSavepoint = session.block != null;
    Step check = statement.bind(arguments, 0);
    if (inSavepoint) {
      first = command(session, "SAVEPOINT " + SAVEPOINT);
      first.then(check).then(command(session, "RELEASE " + SAVEPOINT)).then(steps);
    } else {
      first = check;
      first.then(steps);
    }
  }

  /** Returns each attribute as the check's query prints it. */
  static List<String> attributesOf(TypeDefinition composite) {
    List<String> attributes = new ArrayList<>();
    for (int i = 0; i < composite.parts().size(); i++) {
      attributes.add(
          String.join(
              " ",
              Integer.toUnsignedString(composite.oid()),
              composite.name(),
              composite.labels().get(i),
              Integer.toUnsignedString(composite.parts().get(i))));
    }
    return attributes;
  }

  /** Returns how many steps precede the checked ones. */
  int steps() {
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

  /** Takes an error of the check's own steps, and returns whether the call may start over. */
  boolean allowsResending(Session session, ServerMessage error) {
    return error.sqlState().equals(FAILED)
        || (Staleness.forget(session.link, statement, true, error) && !inSavepoint);
  }

  private static Step command(Session session, String sql) {
    Prepared prepared = session.link.engine.statements().unnamed(sql, List.of());
    return new Step(prepared, new Buffer(6).int16(0).int32(0), List.of(), 0);
  }
}
