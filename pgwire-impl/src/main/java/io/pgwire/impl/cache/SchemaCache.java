package io.pgwire.impl.cache;

import io.pgwire.PgCodec;
import io.pgwire.PgConfig;
import io.pgwire.PgJson;
import io.pgwire.impl.types.TypeCatalog;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * What the client knows of the database, shared by the connections of a pool. When DDL or an error
 * shows that the schema has changed, its {@link TypeCatalog} is replaced, which makes every
 * statement that was described with the old one stale. Any thread may use it, and it takes no lock.
 */
public final class SchemaCache {
  private static final int MAX_REMEMBERED = 1024;
  private static final int MAX_REMEMBERED_LENGTH = 8 * 1024;

  public final List<PgCodec<?>> codecs;

  private final @Nullable PgJson json;

  public final NamedSqlCache namedSql = new NamedSqlCache();

  /**
   * The parameter types that worked, so that further connections skip the tries that the server
   * refuses.
   */
  private final Map<StatementKey, List<Integer>> declarations = new ConcurrentHashMap<>();

  /**
   * The hashes of SQL that is never named; see {@link #stopNaming}. A collision only costs a Parse
   * with each run.
   */
  private final Set<Integer> neverNamed = ConcurrentHashMap.newKeySet();

  public final CopyPlans copyPlans = new CopyPlans();

  private volatile TypeCatalog types;

  /** Whether some role has been refused pg_attribute. */
  public volatile boolean attributesAreDenied;

  public SchemaCache(PgConfig config) {
    this.codecs = config.codecs();
    this.json = config.json().orElse(null);
    this.types = new TypeCatalog(codecs, json);
  }

  public TypeCatalog types() {
    if (types.isOutdated()) {
      changed();
    }
    return types;
  }

  /** Returns an object that is replaced whenever the schema is known to have changed. */
  public Object version() {
    return types;
  }

  public boolean hasJsonHook() {
    return json != null;
  }

  /** Has every statement described, and every type looked up, again before its next use. */
  public void changed() {
    types = unshared();
    declarations.clear();
    copyPlans.clear();
  }

  /**
   * Returns the parameter types that the server accepted. Under a first form's key, a list only
   * records that the server cannot infer the types.
   */
  public @Nullable List<Integer> declarationThatWorked(StatementKey key) {
    return declarations.get(key);
  }

  public void declarationWorked(StatementKey key, List<Integer> declared) {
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
  public void stopNaming(String sql) {
    if (neverNamed.size() >= MAX_REMEMBERED) {
      neverNamed.clear();
    }
    neverNamed.add(sql.hashCode());
  }

  /** Returns a catalog that has learnt nothing, and that nobody else uses. */
  public TypeCatalog unshared() {
    return new TypeCatalog(codecs, json);
  }
}
