package io.pgwire.impl.client;

import io.pgwire.impl.sql.Namespace;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Names one form of a statement. The first form has the parameter types that the server infers.
 * Arguments that do not suit a form lead to the key of a further one.
 *
 * @param requests for each such step, the type that each argument asked for
 */
record StatementKey(Namespace namespace, String sql, List<List<Integer>> requests) {
  static StatementKey first(Namespace namespace, String sql) {
    return new StatementKey(namespace, sql, List.of());
  }

  StatementKey then(int[] request) {
    List<List<Integer>> longer = new ArrayList<>(requests);
    longer.add(Arrays.stream(request).boxed().toList());
    return new StatementKey(namespace, sql, List.copyOf(longer));
  }
}
