package io.pgwire.impl.client;

import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.Describe;
import io.pgwire.impl.engine.Prepared;
import io.pgwire.impl.types.Types;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntUnaryOperator;
import org.jspecify.annotations.Nullable;

/** Has the server describe statements, in one round trip during which other calls flow on. */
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
      for (int i = 0; i < sqls.size(); i++) {
        statements.add(new Statement(sqls.get(i), prepared.get(i), types));
      }
      return statements;
    } finally {
      for (int i = 0; i < reserved.size(); i++) {
        Prepared named = reserved.get(i);
        if (named != null) {
          link.cache.settle(sqls.get(i), named, i < statements.size() ? statements.get(i) : null);
        }
      }
    }
  }
}
