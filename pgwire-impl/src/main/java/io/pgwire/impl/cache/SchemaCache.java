package io.pgwire.impl.cache;

import static java.util.Objects.requireNonNullElse;

import io.pgwire.PgCodec;
import io.pgwire.PgConfig;
import io.pgwire.PgJson;
import io.pgwire.impl.sql.NamedSql;
import io.pgwire.impl.types.OwnType;
import io.pgwire.impl.types.TimeFormats;
import io.pgwire.impl.types.TypeCatalog;
import io.pgwire.impl.types.TypeChoice;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * What the connections of a pool know together. When DDL or an error shows that the schema has
 * changed, its version is replaced, which makes every statement and type stale that they have met.
 * Any thread may use it, and it takes no lock.
 */
public final class SchemaCache {
  private static final int MAX_REMEMBERED = 1024;
  private static final int MAX_REMEMBERED_LENGTH = 8 * 1024;

  /**
   * How the server has accepted a statement.
   *
   * @param types under a first form's key, empty if the server infers them all, and null if it
   *     cannot
   */
  public record Declaration(NamedSql.Merging merging, @Nullable List<Integer> types) {}

  public final List<PgCodec<?>> codecs;

  private final @Nullable PgJson json;

  public final NamedSqlCache namedSql = new NamedSqlCache();

  /**
   * The parameter types that worked, so that further connections skip the tries that the server
   * refuses.
   */
  private final BoundedMap<StatementKey, Declaration> declarations =
      new BoundedMap<>(MAX_REMEMBERED);

  /**
   * By SQL, the last type that each parameter has had from a value, for when it is a null or an
   * empty list.
   */
  private final BoundedMap<String, List<Integer>> lastTypes = new BoundedMap<>(MAX_REMEMBERED);

  public final CopyPlans copyPlans = new CopyPlans();
  public final RecordReaders recordReaders = new RecordReaders();

  private volatile Object version = new Object();

  /** Whether some role has been refused pg_attribute. */
  public volatile boolean attributesAreDenied;

  public SchemaCache(PgConfig config) {
    this.codecs = config.codecs();
    this.json = config.json().orElse(null);
  }

  /** Returns an object that is replaced whenever the schema is known to have changed. */
  public Object version() {
    return version;
  }

  public boolean hasJsonHook() {
    return json != null;
  }

  /** Has every statement described, and every type looked up, again before its next use. */
  public void changed() {
    version = new Object();
    declarations.clear();
    copyPlans.clear();
    recordReaders.clear();
  }

  public @Nullable Declaration declarationThatWorked(StatementKey key) {
    return declarations.get(key);
  }

  public void declarationWorked(StatementKey key, Declaration declaration) {
    remember(declarations, key, key.sql(), declaration);
  }

  /** Returns the wanted types, with each blank's replaced by the one that it last had, if any. */
  public List<OwnType> withLastTypes(String sql, List<OwnType> wanted) {
    List<Integer> last = requireNonNullElse(lastTypes.get(sql), List.of());
    return IntStream.range(0, wanted.size())
        .mapToObj(
            i ->
                wanted.get(i).kind() == OwnType.Kind.BLANK
                        && i < last.size()
                        && last.get(i) != TypeChoice.INFERRED
                    ? OwnType.typed(last.get(i))
                    : wanted.get(i))
        .toList();
  }

  /** Notes the types of the values with which a statement has been accepted. */
  public void typesWorked(String sql, List<OwnType> wanted) {
    remember(
        lastTypes,
        sql,
        sql,
        withLastTypes(sql, wanted).stream()
            .map(own -> own.isTyped() ? own.oid() : TypeChoice.INFERRED)
            .toList());
  }

  private static <K, V> void remember(BoundedMap<K, V> map, K key, String sql, V value) {
    if (sql.length() <= MAX_REMEMBERED_LENGTH) {
      map.put(key, value);
    }
  }

  /** Returns a catalog that has learnt nothing. */
  TypeCatalog newCatalog(TimeFormats times) {
    return new TypeCatalog(codecs, json, times);
  }
}
