package io.pgwire.impl.client;

import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.Describe;
import io.pgwire.impl.engine.Prepared;
import io.pgwire.impl.types.Types;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntUnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Has the server describe statements, in one round trip, and looks up their user-defined types in
 * another. Other calls flow on meanwhile.
 */
final class Preparation {
  private Preparation() {}

  /**
   * Describes the statements and caches those that it can.
   *
   * @param entryOf maps the index of a statement to the entry that an error names, or to -1
   */
  static List<Statement> run(
      Session session, List<Sql> sqls, IntUnaryOperator entryOf, Deadline deadline) {
    Link link = session.link;
    Types types = link.schema.types();
    List<@Nullable Prepared> reserved = new ArrayList<>();
    List<Prepared> prepared = new ArrayList<>();
    List<Statement> statements = new ArrayList<>();
    try {
      for (Sql sql : sqls) {
        Prepared named = link.cache.reserve(sql);
        reserved.add(named);
        prepared.add(named == null ? link.engine.statements().unnamed(sql.text()) : named);
      }
      Describe describe = new Describe(prepared);
      if (deadline.isSet()) {
        describe.holdBackOthers(); // it may wait for a lock, and a CancelRequest must then be safe
      }
      session.submit(describe, deadline);
      if (!session.await(describe, deadline)) {
        int failed = describe.error() == null ? -1 : (int) describe.failedEntry();
        throw failed < 0
            ? Failures.of(describe, null, -1, deadline)
            : Failures.of(describe, sqls.get(failed), entryOf.applyAsInt(failed), deadline);
      }
      Types resolved = resolve(session, prepared, types, deadline);
      for (int i = 0; i < sqls.size(); i++) {
        statements.add(new Statement(sqls.get(i), prepared.get(i), types, resolved));
      }
      return statements;
    } finally {
      for (int i = 0; i < reserved.size(); i++) {
        Prepared named = reserved.get(i);
        if (named != null) {
          boolean keep = i < statements.size() && statements.get(i).knowsItsTypes();
          link.cache.settle(sqls.get(i), named, keep ? statements.get(i) : null);
        }
      }
    }
  }

  private static Types resolve(
      Session session, List<Prepared> statements, Types known, Deadline deadline) {
    List<Integer> bound = new ArrayList<>();
    List<Integer> read = new ArrayList<>();
    for (Prepared statement : statements) {
      bound.addAll(statement.parameterTypes());
      read.addAll(Statement.typesOf(statement.columns()));
    }
    return known.doubtful(bound, true).isEmpty() && known.doubtful(read, false).isEmpty()
        ? known
        : TypeLookup.resolve(session, bound, read, deadline);
  }
}
