package io.pgwire.impl.client;

import io.pgwire.Result;
import io.pgwire.Row;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.Reply;
import io.pgwire.impl.engine.SimpleQuery;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.types.RowLayout;
import io.pgwire.impl.types.Types;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Runs a script through the simple query protocol. */
final class Script {
  private Script() {}

  static List<Result<Row>> run(Source source, String text, Deadline deadline) {
    Sql sql;
    Session shared = source.enter(deadline);
    try {
      sql = shared.link.scan(text);
      shared.policy.checkScript(sql);
      boolean needsReset =
          shared.host().isPool()
              && shared.block == null
              && !shared.link.settings.pgbouncer()
              && sql.effects().outlastsTransaction(Arguments.NONE)
              && sql.effects().doesOtherWork();
      if (!needsReset) {
        shared.policy.checkSessionState(sql, Arguments.NONE);
      }
      if (!needsReset && !sql.has(Sql.Trait.TRANSACTION_CONTROL)) {
        return run(shared, sql, deadline);
      }
    } finally {
      source.leave(shared);
    }
    // An error would leave the script's own transaction open, and nobody else may get into it.
    // A pool resets the session when it gets it back.
    Session own = source.claim("a script", null, deadline);
    try {
      return run(own, sql, deadline);
    } finally {
      own.rollBackAndRelease();
    }
  }

  private static List<Result<Row>> run(Session session, Sql sql, Deadline deadline) {
    SimpleQuery query = new SimpleQuery(sql.text());
    Map<String, String> before = session.link.engine.parameters().snapshot();
    session.runSimple(query, sql, Arguments.NONE, deadline);
    Map<String, String> parameters = session.link.engine.parameters().snapshot();
    if (!parameters.equals(before)
        || query.replies().stream().anyMatch(reply -> reply.command().equals("SET"))) {
      parameters = Map.of(); // the server reports changes last, so no row's DateStyle is known
    }
    List<Integer> oids = new ArrayList<>();
    for (Reply reply : query.replies()) {
      oids.addAll(Statement.typesOf(reply.columns()));
    }
    Types types = ResultTypes.resolve(session, oids, deadline);
    List<Result<Row>> results = new ArrayList<>();
    for (Reply reply : query.replies()) {
      RowLayout layout = RowLayout.of(reply.columns(), types, parameters);
      layout = new ResultTypes(session, layout).layout(reply::all, deadline);
      results.add(new StatementResult<>(reply, layout, Mapping.ROWS));
    }
    return List.copyOf(results);
  }
}
