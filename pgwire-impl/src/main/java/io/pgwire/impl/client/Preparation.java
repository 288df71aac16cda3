package io.pgwire.impl.client;

import static java.util.Objects.requireNonNull;

import io.pgwire.PgServerException;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.Prepared;
import io.pgwire.impl.engine.StatementNames;
import io.pgwire.impl.sql.Namespace;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.types.Parameters.DestinationType;
import io.pgwire.impl.types.Types;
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
 * arguments. What the cache lacks is described by the server while other calls flow on, and is then
 * cached. It is used by one thread.
 */
final class Preparation {
  private final Session session;
  private final Link link;
  private final Namespace namespace;
  private final boolean useCache;

  /** The forms that this call has met, which the cache may have been unable to keep. */
  private final Map<StatementKey, CacheEntry> met = new HashMap<>();

  private boolean usedCache;

  /** Creates a preparation that, unless {@code useCache}, has every statement described anew. */
  Preparation(Session session, boolean useCache) {
    this.session = session;
    this.link = session.link;
    this.namespace = session.namespace();
    this.useCache = useCache;
  }

  /** Whether anything came from the cache, so that a fresh description could differ. */
  boolean usedCache() {
    return usedCache;
  }

  /** Returns the statement if that takes no round trip. */
  @Nullable Statement known(String text, @Nullable Object[] arguments) {
    CacheEntry entry = find(StatementKey.first(namespace, text), null);
    for (StatementKey key; entry != null && (key = entry.next(arguments)) != null; ) {
      entry = find(key, null);
    }
    return (Statement) entry;
  }

  /** Checks SQL against the session's policy, and returns its statement. */
  Statement statement(String text, @Nullable Object[] arguments, Deadline deadline) {
    CacheEntry entry = firstForm(text, arguments, deadline);
    for (StatementKey key; (key = entry.next(arguments)) != null; ) {
      CacheEntry next = find(key, deadline);
      entry = next == null ? describeFurtherForm(entry, key, deadline) : next;
    }
    return (Statement) entry;
  }

  /** Like {@link #statement}, but stops at the form whose types the server infers. */
  CacheEntry firstForm(String text, @Nullable Object[] arguments, Deadline deadline) {
    StatementKey key = StatementKey.first(namespace, text);
    CacheEntry entry = find(key, deadline);
    Sql sql = entry == null ? link.scan(text) : entry.sql;
    session.policy.checkStatement(sql, arguments);
    if (entry == null) {
      describeFirstForms(List.of(sql), deadline);
    }
    return requireNonNull(met.get(key));
  }

  /** Describes, in one round trip if the server accepts them all, those that are not known. */
  void describeMissing(Collection<Sql> sqls, Deadline deadline) {
    describeFirstForms(
        sqls.stream().filter(sql -> find(keyOf(sql), deadline) == null).toList(), deadline);
  }

  /** With no deadline, this misses a statement whose composites must be checked first. */
  private @Nullable CacheEntry find(StatementKey key, @Nullable Deadline deadline) {
    CacheEntry entry = met.get(key);
    if (entry != null || !useCache) {
      return entry;
    }
    entry = link.cache.get(key);
    if (entry == null
        || (entry instanceof Statement statement
            && statement.needsCheck()
            && (deadline == null || !statement.isCurrent(session, deadline)))) {
      return null;
    }
    usedCache = true;
    met.put(key, entry);
    return entry;
  }

  private void describeFirstForms(List<Sql> sqls, Deadline deadline) {
    try (Round round = new Round(deadline)) {
      List<Sql> left = new ArrayList<>();
      for (Sql sql : sqls) {
        round.reserve(keyOf(sql), sql);
        if (remembered(keyOf(sql)) == null) {
          left.add(sql);
        } else {
          round.add(new Uninferable(keyOf(sql), sql, round.types));
        }
      }
      while (!left.isEmpty()) {
        left = describeUntilRefused(round, left);
      }
    }
  }

  /** Returns the statements that are still to be described. */
  private List<Sql> describeUntilRefused(Round round, List<Sql> sqls) {
    List<Prepared> prepared = new ArrayList<>();
    for (Sql sql : sqls) {
      prepared.add(round.search(keyOf(sql), sql).statementFor(TypeSearch.noneDeclared(sql)));
    }
    Describer.Rejection rejection = round.describer.describe(prepared, sqls);
    int accepted = rejection == null ? sqls.size() : rejection.index();
    int done = accepted;
    if (rejection != null) {
      Sql refused = sqls.get(accepted);
      if (Uninferable.mayExplain(refused, rejection.error())) {
        round.add(new Uninferable(keyOf(refused), refused, round.types));
        done++;
      } else if (!Staleness.isSharedByPooler(
          link.schema, refused, prepared.get(accepted), rejection.error())) {
        throw rejection.error();
      }
    }
    Types resolved = round.resolveTypes(prepared.subList(0, accepted), List.of());
    for (int i = 0; i < accepted; i++) {
      Sql sql = sqls.get(i);
      TypeSearch.Found found = new TypeSearch.Found(TypeSearch.noneDeclared(sql), prepared.get(i));
      round.add(
          new Statement(keyOf(sql), sql, found, new BitSet(), List.of(), round.types, resolved));
    }
    return sqls.subList(done, sqls.size());
  }

  private Statement describeFurtherForm(CacheEntry previous, StatementKey key, Deadline deadline) {
    Sql sql = previous.sql;
    List<Integer> request = key.requests().getLast();
    try (Round round = new Round(deadline)) {
      round.reserve(key, sql);
      TypeSearch search = round.search(key, sql);
      List<Integer> remembered = remembered(key);
      TypeSearch.Found found = remembered == null ? null : search.attempt(remembered);
      BitSet decided = new BitSet();
      if (previous instanceof Statement inferred) {
        found = found == null ? search.extend(inferred.declared, request) : found;
        decided = inferred.decidedWith(request);
      } else if (found == null) {
        found =
            search.firstOf(
                ((Uninferable) previous).attempts(request), TypeSearch.noneDeclared(sql));
        remember(previous.key, List.of());
      }
      remember(key, found.declared());
      List<DestinationType> destinations = search.destinations(found);
      Types resolved = round.resolveTypes(List.of(found.prepared()), destinations);
      Statement statement =
          new Statement(key, sql, found, decided, destinations, round.types, resolved);
      round.add(statement);
      return statement;
    } catch (PgServerException failure) {
      link.cache.evict(previous);
      throw failure;
    }
  }

  /** A session that has been changed may resolve names in its own way. */
  private @Nullable List<Integer> remembered(StatementKey key) {
    return useCache && !link.dirty ? link.schema.declarationThatWorked(key) : null;
  }

  private void remember(StatementKey key, List<Integer> declared) {
    if (!link.dirty) {
      link.schema.declarationWorked(key, declared);
    }
  }

  private StatementKey keyOf(Sql sql) {
    return StatementKey.first(namespace, sql.text());
  }

  /** One visit to the server. Closing it caches what was added, and frees all other tries. */
  private final class Round implements AutoCloseable {
    final Types types = link.schema.types();
    final Describer describer;
    private final Deadline deadline;
    private final StatementNames names = link.engine.statements();
    private final long generation = link.cache.generation();
    private final Set<StatementKey> reserved = new LinkedHashSet<>();
    private final Map<StatementKey, CacheEntry> added = new HashMap<>();
    private final Set<Prepared> tries = new HashSet<>();

    Round(Deadline deadline) {
      this.describer = new Describer(session, deadline);
      this.deadline = deadline;
    }

    void reserve(StatementKey key, Sql sql) {
      if (link.cache.reserve(key, sql)) {
        reserved.add(key);
      }
    }

    TypeSearch search(StatementKey key, Sql sql) {
      return new TypeSearch(
          describer,
          link,
          sql,
          declared -> {
            Prepared prepared =
                reserved.contains(key)
                    ? link.cache.newStatement(sql, declared)
                    : names.unnamed(sql.text(), declared);
            tries.add(prepared);
            return prepared;
          });
    }

    /** Looks up the user-defined types of statements, if there are new or changeable ones. */
    Types resolveTypes(List<Prepared> statements, List<DestinationType> destinations) {
      List<Integer> bound =
          new ArrayList<>(destinations.stream().map(DestinationType::oid).toList());
      List<Integer> read = new ArrayList<>();
      for (Prepared statement : statements) {
        bound.addAll(statement.parameterTypes());
        read.addAll(Statement.typesOf(statement.columns()));
      }
      Session usable = describer.recovered();
      return types.doubtful(bound, true).isEmpty() && types.doubtful(read, false).isEmpty()
          ? types
          : TypeLookup.resolve(usable, bound, read, deadline);
    }

    void add(CacheEntry entry) {
      added.put(entry.key, entry);
      met.put(entry.key, entry);
    }

    @Override
    public void close() {
      describer.close();
      boolean sameNames = namespace.equals(session.namespace());
      for (StatementKey key : reserved) {
        CacheEntry entry = sameNames ? added.get(key) : null;
        if (entry instanceof Statement statement && !statement.knowsItsTypes()) {
          entry = null;
        }
        if (link.cache.settle(key, entry, generation) && entry instanceof Statement kept) {
          tries.remove(kept.prepared);
        }
      }
      tries.forEach(names::retire);
    }
  }
}
