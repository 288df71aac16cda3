package io.pgwire.impl.cache;

import io.pgwire.impl.sql.NameContext;
import io.pgwire.impl.types.OwnType;
import java.util.ArrayList;
import java.util.List;

/**
 * Names one form of a statement. The first form has the parameter types that the server infers.
 * Arguments that do not suit a form lead to the key of a further one.
 *
 * @param sql as its user wrote it
 * @param wantedTypes for each form after the first, the type that each argument asked for
 */
public record StatementKey(NameContext context, String sql, List<List<OwnType>> wantedTypes) {
  public static StatementKey first(NameContext context, String sql) {
    return new StatementKey(context, sql, List.of());
  }

  StatementKey then(OwnType[] wanted) {
    List<List<OwnType>> longer = new ArrayList<>(wantedTypes);
    longer.add(List.of(wanted));
    return new StatementKey(context, sql, List.copyOf(longer));
  }
}
