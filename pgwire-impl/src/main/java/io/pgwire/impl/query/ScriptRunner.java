package io.pgwire.impl.query;

import io.pgwire.Result;
import io.pgwire.Row;
import io.pgwire.impl.cache.DescribedStatement;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.connection.ConnectionSource;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.exchange.SimpleQuery;
import io.pgwire.impl.exchange.StatementReply;
import io.pgwire.impl.row.RowLayout;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.types.TypeCatalog;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Runs a script through the simple query protocol. */
public final class ScriptRunner {
  private ScriptRunner() {}

  public static List<Result<Row>> run(ConnectionSource source, String text, Deadline deadline) {
    Optional<List<Result<Row>>> results =
        source.withAccess(
            deadline,
            shared -> {
              Sql sql = shared.connection().scan(text);
              return needsClaim(shared, sql)
                  ? Optional.empty()
                  : Optional.of(run(shared, sql, deadline));
            });
    if (results.isPresent()) {
      return results.get();
    }
    ConnectionAccess claimed = source.claim("a script", null, deadline);
    try {
      return run(claimed, claimed.connection().scan(text), deadline);
    } finally {
      claimed.rollBackAndRelease();
    }
  }

  /**
   * Checks a script against the policy, and returns whether it must have the connection alone. An
   * error would leave its own BEGIN open for others to get into, and a pool must reset the session
   * after a script that changes it.
   */
  private static boolean needsClaim(ConnectionAccess shared, Sql sql) {
    shared.policy().checkScript(sql);
    boolean needsReset =
        shared.isPooled()
            && !shared.isInTransaction()
            && !shared.connection().settings().pgbouncer()
            && sql.effects().outlastsTransaction(Sql.NO_ARGUMENTS)
            && sql.effects().doesOtherWork();
    if (!needsReset) {
      shared.policy().checkSessionState(sql, Sql.NO_ARGUMENTS);
    }
    return needsReset || sql.has(Sql.Trait.TRANSACTION_CONTROL);
  }

  private static List<Result<Row>> run(ConnectionAccess access, Sql sql, Deadline deadline) {
    SimpleQuery query = new SimpleQuery(sql.text());
    Map<String, String> before = access.connection().parameters().snapshot();
    access.runSimple(query, sql, Sql.NO_ARGUMENTS, deadline);
    Map<String, String> parameters = access.connection().parameters().snapshot();
    if (!parameters.equals(before)
        || query.replies().stream().anyMatch(reply -> reply.command().equals("SET"))) {
      parameters = Map.of(); // the server reports changes last, so no row's DateStyle is known
    }
    List<Integer> oids = new ArrayList<>();
    for (StatementReply reply : query.replies()) {
      oids.addAll(DescribedStatement.typesOf(reply.columns()));
    }
    TypeCatalog types = ResultTypes.resolve(access, oids, deadline);
    List<Result<Row>> results = new ArrayList<>();
    for (StatementReply reply : query.replies()) {
      RowLayout layout = RowLayout.of(reply.columns(), types, parameters);
      layout = new ResultTypes(access, layout).layout(reply::all, deadline);
      results.add(new StatementResult<>(reply, layout, RowMapping.ROWS));
    }
    return List.copyOf(results);
  }
}
