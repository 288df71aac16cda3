package io.pgwire.impl.cache;

import io.pgwire.impl.row.Parameters;
import io.pgwire.impl.row.RowLayout;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.types.TypeCatalog;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** The signatures of the functions that one connection has called by FunctionCall. Thread-safe. */
public final class FunctionCache {
  private static final int MAX_COUNT = 256;

  /**
   * What the catalog said of a function.
   *
   * @param types the schema's types at the time; the signature is stale once they are replaced
   * @param asSql a built-in function's call as SQL, for the checks that any statement gets
   */
  public record Signature(
      int oid,
      List<Integer> inputs,
      Parameters parameters,
      RowLayout result,
      TypeCatalog types,
      Sql asSql) {}

  private final Map<String, Signature> byName = new ConcurrentHashMap<>();

  public @Nullable Signature get(String function) {
    return byName.get(function);
  }

  public void put(String function, Signature signature) {
    if (byName.size() >= MAX_COUNT) {
      byName.clear();
    }
    byName.put(function, signature);
  }

  public void remove(String function) {
    byName.remove(function);
  }
}
