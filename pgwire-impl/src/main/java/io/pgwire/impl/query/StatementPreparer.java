package io.pgwire.impl.query;

import static java.util.Objects.requireNonNull;

import io.pgwire.PgServerException;
import io.pgwire.impl.cache.DescribedStatement;
import io.pgwire.impl.cache.SchemaCache.Declaration;
import io.pgwire.impl.cache.StatementForm;
import io.pgwire.impl.cache.StatementKey;
import io.pgwire.impl.cache.UninferableStatement;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.connection.PhysicalConnection;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.ServerStatement;
import io.pgwire.impl.engine.StatementNames;
import io.pgwire.impl.jit.NotInlined;
import io.pgwire.impl.row.Parameters.DestinationType;
import io.pgwire.impl.sql.NameContext;
import io.pgwire.impl.sql.NamedSql;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.types.OwnType;
import io.pgwire.impl.types.TypeCatalog;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Finds the statements for one call: for each SQL text, the form whose parameter types suit the
 * arguments. What the cache lacks is described by the server while other calls go on, and is then
 * cached. One thread uses it, for one call.
 *
 * <p>A statement may use a type that the client must look up, and that look-up is itself a query.
 * The recursion ends there, as {@link TypeLookup} uses only built-in types.
 */
public final class StatementPreparer {
  private final ConnectionAccess access;
  private final PhysicalConnection connection;
  private final NameContext context;
  private final boolean useCache;

  /** The forms that this call has met, which the cache may have been unable to keep. */
  private final Map<StatementKey, StatementForm> seen = new HashMap<>();

  private boolean usedCache;

  /** Creates a preparer that, unless {@code useCache}, has every statement described anew. */
  public StatementPreparer(ConnectionAccess access, boolean useCache) {
    this.access = access;
    this.connection = access.connection();
    this.context = access.changes().context();
    this.useCache = useCache;
  }

  /** Whether anything came from the cache, so that a fresh description could differ. */
  public boolean usedCache() {
    return usedCache;
  }

  /** Like {@link #cached}, but returns null for a statement that needs a {@link CompositeCheck}. */
  public static @Nullable DescribedStatement cachedWithoutComposites(
      ConnectionAccess access, String sql, @Nullable Object[] arguments) {
    DescribedStatement statement = cached(access, sql, arguments);
    return statement == null || statement.needsCompositeCheck() ? null : statement;
  }

  /**
   * Returns the statement if it is cached, and never waits. If it has composites, the caller must
   * send a {@link CompositeCheck} along.
   */
  @NotInlined
  static @Nullable DescribedStatement cached(
      ConnectionAccess access, String sql, @Nullable Object[] arguments) {
    DescribedStatement statement =
        access.connection().cache().find(access.changes().context(), sql, arguments);
    if (statement != null) {
      access.policy().checkStatement(statement.sql, arguments);
    }
    return statement == null || statement.needsCompositeCheckBeforehand() ? null : statement;
  }

  /** Has the server describe a statement that takes no arguments, whatever the cache holds. */
  public static DescribedStatement describeAnew(ConnectionAccess access, String sql) {
    return new StatementPreparer(access, false).statement(sql, Sql.NO_ARGUMENTS, access.deadline());
  }

  /** Returns the statement if that takes no round trip. */
  public @Nullable DescribedStatement withoutRoundTrip(String text, @Nullable Object[] arguments) {
    StatementForm form = seenOrCached(StatementKey.first(context, text), null);
    for (StatementKey key; form != null && (key = form.keyOfBetterForm(arguments)) != null; ) {
      form = seenOrCached(key, null);
    }
    return (DescribedStatement) form;
  }

  /** Checks SQL against the access's policy, and returns its statement. */
  public DescribedStatement statement(
      String text, @Nullable Object[] arguments, Deadline deadline) {
    StatementForm form = firstForm(text, arguments, deadline);
    for (StatementKey key; (key = form.keyOfBetterForm(arguments)) != null; ) {
      StatementForm next = seenOrCached(key, deadline);
      form = next == null ? describeFurtherForm(form, key, deadline) : next;
    }
    return (DescribedStatement) form;
  }

  /** Like {@link #statement}, but stops at the form whose types the server infers. */
  public StatementForm firstForm(String text, @Nullable Object[] arguments, Deadline deadline) {
    StatementKey key = StatementKey.first(context, text);
    StatementForm form = seenOrCached(key, deadline);
    Sql sql = form == null ? connection.scanWithNames(text) : form.sql;
    access.policy().checkStatement(sql, arguments);
    if (form == null && useCache && access.isPooled() && !access.isInTransaction()) {
      // Dozens of callers may share this connection, and one description serves them all.
      connection.cache().awaitReservation(key, deadline);
      form = seenOrCached(key, deadline);
    }
    if (form == null) {
      describeFirstForms(List.of(sql), deadline);
    }
    return requireNonNull(seen.get(key));
  }

  /** Describes, in one round trip if the server accepts them all, those that are not known. */
  void describeMissing(Collection<Sql> sqls, Deadline deadline) {
    describeFirstForms(
        sqls.stream().filter(sql -> seenOrCached(keyOf(sql), deadline) == null).toList(), deadline);
  }

  /**
   * Returns a form that this call has met or the cache holds. With a null deadline it never waits,
   * and so misses a statement whose composites need a check.
   */
  private @Nullable StatementForm seenOrCached(StatementKey key, @Nullable Deadline deadline) {
    StatementForm form = seen.get(key);
    if (form != null || !useCache) {
      return form;
    }
    form = connection.cache().get(key);
    if (form == null
        || (form instanceof DescribedStatement statement
            && statement.needsCompositeCheck()
            && (deadline == null || !TypeLookup.isCurrent(access, statement, deadline)))) {
      return null;
    }
    usedCache = true;
    seen.put(key, form);
    return form;
  }

  private void describeFirstForms(List<Sql> sqls, Deadline deadline) {
    try (CacheUpdate update = new CacheUpdate(deadline)) {
      List<Sql> left = new ArrayList<>();
      for (Sql scanned : sqls) {
        Declaration known = declarationThatWorked(keyOf(scanned));
        Sql sql = known == null ? scanned : scanned.merged(known.merging());
        update.reserve(keyOf(sql), sql);
        if (known != null && known.types() == null) {
          update.add(new UninferableStatement(keyOf(sql), sql, update.types));
        } else {
          left.add(sql);
        }
      }
      while (!left.isEmpty()) {
        left = describeUntilRefused(update, left);
      }
    }
  }

  /** Returns the statements that are still to be described. */
  private List<Sql> describeUntilRefused(CacheUpdate update, List<Sql> sqls) {
    List<ServerStatement> prepared = new ArrayList<>();
    for (Sql sql : sqls) {
      prepared.add(
          update.search(keyOf(sql), sql).statementFor(ParameterTypeSearch.noneDeclared(sql)));
    }
    Describer.Rejection rejection = update.describer.describe(prepared, sqls);
    int accepted = rejection == null ? sqls.size() : rejection.index();
    List<Sql> left = new ArrayList<>(sqls.subList(accepted, sqls.size()));
    if (rejection != null) {
      Sql refused = sqls.get(accepted);
      if (UninferableStatement.mayExplain(refused, rejection.error())) {
        update.add(new UninferableStatement(keyOf(refused), refused, update.types));
        left.removeFirst();
      } else {
        Sql merged =
            ParameterTypeSearch.mergingMayMend(rejection.error()) ? refused.merged() : null;
        if (merged == null) {
          throw rejection.error();
        }
        left.set(0, merged);
      }
    }
    TypeCatalog resolved = update.resolveTypes(prepared.subList(0, accepted), List.of());
    for (int i = 0; i < accepted; i++) {
      Sql sql = sqls.get(i);
      if (sql.merging() != NamedSql.Merging.NONE) {
        declarationWorked(keyOf(sql), new Declaration(sql.merging(), List.of()));
      }
      update.add(
          new DescribedStatement(
              keyOf(sql),
              sql,
              prepared.get(i),
              ParameterTypeSearch.noneDeclared(sql),
              new BitSet(),
              List.of(),
              update.types,
              resolved,
              connection.schema().recordReaders));
    }
    return left;
  }

  private DescribedStatement describeFurtherForm(
      StatementForm previous, StatementKey key, Deadline deadline) {
    List<OwnType> wanted = key.wantedTypes().getLast();
    try (CacheUpdate update = new CacheUpdate(deadline)) {
      update.reserve(key, previous.sql);
      Declaration known = declarationThatWorked(key);
      ParameterTypeSearch.Found found =
          known == null
              ? null
              : update
                  .search(key, previous.sql.merged(known.merging()))
                  .attempt(requireNonNull(known.types()));
      BitSet decided = new BitSet();
      List<DestinationType> destinations = new ArrayList<>();
      ParameterTypeSearch search = update.search(key, previous.sql);
      if (previous instanceof DescribedStatement inferred) {
        found = found == null ? search.extend(inferred, wanted) : found;
        decided = inferred.decidedWith(wanted);
        destinations.addAll(inferred.columnsOfStored(found.declared()));
      } else {
        found =
            found == null
                ? search.findAny(wanted, connection.schema().withLastTypes(key.sql(), wanted))
                : found;
        declarationWorked(previous.key, new Declaration(previous.sql.merging(), null));
        connection.schema().typesWorked(key.sql(), wanted);
      }
      Sql sql = found.sql();
      declarationWorked(key, new Declaration(sql.merging(), found.declared()));
      destinations.addAll(
          update.search(key, sql).destinations(found, previous instanceof DescribedStatement));
      TypeCatalog resolved = update.resolveTypes(List.of(found.prepared()), destinations);
      DescribedStatement statement =
          new DescribedStatement(
              key,
              sql,
              found.prepared(),
              found.declared(),
              decided,
              destinations,
              update.types,
              resolved,
              connection.schema().recordReaders);
      update.add(statement);
      return statement;
    } catch (PgServerException failure) {
      connection.cache().evict(previous);
      throw failure;
    }
  }

  /**
   * Returns the parameter types that the server has accepted before, if any. Those do not hold for
   * a dirty session, which may resolve names in its own way.
   */
  private @Nullable Declaration declarationThatWorked(StatementKey key) {
    return useCache && !connection.isDirty()
        ? connection.schema().declarationThatWorked(key)
        : null;
  }

  private void declarationWorked(StatementKey key, Declaration declared) {
    if (!connection.isDirty()) {
      connection.schema().declarationWorked(key, declared);
    }
  }

  private StatementKey keyOf(Sql sql) {
    return StatementKey.first(context, sql.source());
  }

  /**
   * The statements that are being described. Closing it caches those that were added, and frees the
   * rest.
   */
  private final class CacheUpdate implements AutoCloseable {
    final TypeCatalog types = connection.types().current();
    final Describer describer;
    private final Deadline deadline;
    private final StatementNames names = connection.statementNames();
    private final long generation = connection.cache().generation();
    private final Set<StatementKey> reserved = new LinkedHashSet<>();
    private final Map<StatementKey, StatementForm> added = new HashMap<>();
    private final Set<ServerStatement> parsed = new HashSet<>();

    CacheUpdate(Deadline deadline) {
      this.describer = new Describer(access, deadline);
      this.deadline = deadline;
    }

    void reserve(StatementKey key, Sql sql) {
      if (connection.cache().reserve(key, sql)) {
        reserved.add(key);
      }
    }

    ParameterTypeSearch search(StatementKey key, Sql sql) {
      return new ParameterTypeSearch(
          describer,
          sql,
          (numbered, declared) -> {
            ServerStatement prepared =
                reserved.contains(key)
                    ? connection.cache().newStatement(numbered, declared)
                    : names.unnamed(numbered.text(), declared);
            parsed.add(prepared);
            return prepared;
          });
    }

    /** Looks up the user-defined types of statements, if there are new or changeable ones. */
    TypeCatalog resolveTypes(List<ServerStatement> statements, List<DestinationType> destinations) {
      List<Integer> ofParameters =
          new ArrayList<>(destinations.stream().map(DestinationType::oid).toList());
      List<Integer> ofColumns = new ArrayList<>();
      for (ServerStatement statement : statements) {
        ofParameters.addAll(statement.parameterTypes());
        ofColumns.addAll(DescribedStatement.typesOf(statement.columns()));
      }
      ConnectionAccess usable = describer.undoRefusal();
      return types.needingLookup(ofParameters, true).isEmpty()
              && types.needingLookup(ofColumns, false).isEmpty()
          ? types
          : TypeLookup.resolve(usable, ofParameters, ofColumns, deadline);
    }

    void add(StatementForm form) {
      added.put(form.key, form);
      seen.put(form.key, form);
    }

    @Override
    public void close() {
      describer.close();
      boolean sameNames = context.equals(access.changes().context());
      for (StatementKey key : reserved) {
        StatementForm form = sameNames ? added.get(key) : null;
        if (form instanceof DescribedStatement statement && !statement.knowsItsTypes()) {
          form = null;
        }
        if (connection.cache().endReservation(key, form, generation)
            && form instanceof DescribedStatement kept) {
          parsed.remove(kept.prepared);
        }
      }
      parsed.forEach(names::closeLater);
    }
  }
}
