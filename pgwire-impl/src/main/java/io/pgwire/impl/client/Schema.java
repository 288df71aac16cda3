package io.pgwire.impl.client;

import io.pgwire.PgCodec;
import io.pgwire.PgConfig;
import io.pgwire.impl.types.Types;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The client's knowledge of the database, shared by the connections of a pool. A statement is
 * current only while the {@link Types} that it was built from are.
 */
public final class Schema {
  private static final int MAX_REMEMBERED = 1024;
  private static final int MAX_REMEMBERED_LENGTH = 8 * 1024;

  final List<PgCodec<?>> codecs;

  /** Spares each further connection the refused tries, and the server's log their errors. */
  private final Map<StatementKey, List<Integer>> declarations = new ConcurrentHashMap<>();

  /** Hashes of SQL. A collision only costs a Parse with each run. */
  private final Set<Integer> neverNamed = ConcurrentHashMap.newKeySet();

  final CopyPlans copyPlans = new CopyPlans();

  private volatile Types types;

  /** Whether some role has been refused pg_attribute. */
  volatile boolean attributesAreDenied;

  public Schema(PgConfig config) {
    this.codecs = config.codecs();
    this.types = new Types(codecs);
  }

  Types types() {
    if (types.isOutdated()) {
      changed();
    }
    return types;
  }

  /** Returns an object that is replaced whenever the schema is known to have changed. */
  public Object version() {
    return types;
  }

  /** Has every statement described, and every type looked up, again before its next use. */
  void changed() {
    types = unshared();
    declarations.clear();
    copyPlans.clear();
  }

  /** Returns the parameter types that the server took; for a first form, that it needs some. */
  @Nullable List<Integer> declarationThatWorked(StatementKey key) {
    return declarations.get(key);
  }

  void declarationWorked(StatementKey key, List<Integer> declared) {
    if (declarations.size() >= MAX_REMEMBERED) {
      declarations.clear();
    }
    if (key.sql().length() <= MAX_REMEMBERED_LENGTH) {
      declarations.put(key, declared);
    }
  }

  boolean mayName(String sql) {
    return !neverNamed.contains(sql.hashCode());
  }

  /**
   * Has SQL use the unnamed statement from now on. PgBouncer 1.21 and later share named statements
   * by their text, so a new name for a stale one is stale too.
   */
  void stopNaming(String sql) {
    if (neverNamed.size() >= MAX_REMEMBERED) {
      neverNamed.clear();
    }
    neverNamed.add(sql.hashCode());
  }

  /** Returns a catalog that has learnt nothing, and that nobody else uses. */
  Types unshared() {
    return new Types(codecs);
  }
}
