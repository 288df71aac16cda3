package io.pgwire.impl.query;

import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.impl.cache.DescribedStatement;
import io.pgwire.impl.connection.CallTransaction;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.connection.Failures;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.exchange.BoundStatement;
import io.pgwire.impl.sql.NameContext;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.sql.Sql.Trait;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One run of a pipeline's queries. An entry that changes what names mean, such as a SET LOCAL
 * search_path, ends a stage: the next can be described only after it has run. Stages travel
 * together once all their statements are cached, and until then one by one, in a transaction.
 */
public final class PipelineExecution extends Execution {
  private final List<QuerySpec<?>> queries;

  /** The number of the first entry in the user's pipeline, of which this may be one stage. */
  private final int firstEntry;

  private final List<DescribedStatement> statements = new ArrayList<>();
  private final List<BoundStatement> boundStatements = new ArrayList<>();
  private final List<PipelineExecution> stages = new ArrayList<>();
  private boolean usedCache;

  public PipelineExecution(List<QuerySpec<?>> queries, Deadline deadline) {
    this(queries, 0, deadline);
  }

  private PipelineExecution(List<QuerySpec<?>> queries, int firstEntry, Deadline deadline) {
    super(deadline);
    this.queries = queries;
    this.firstEntry = firstEntry;
  }

  public <T extends @Nullable Object> StatementResult<T> result(int entry, RowMapping<T> mapping) {
    for (PipelineExecution stage : stages) {
      if (entry < stage.firstEntry + stage.size()) {
        return stage.result(entry - stage.firstEntry, mapping);
      }
    }
    return new StatementResult<>(bound(entry), layout(entry), mapping);
  }

  @Override
  void attempt(ConnectionAccess access, boolean useCache) {
    stages.clear();
    Plan plan = new Plan(access);
    boolean allCached = useCache && plan.isCached();
    if (allCached) {
      statements.clear();
      statements.addAll(plan.cached);
      usedCache = true;
    } else if (plan.stageStarts.isEmpty()) {
      prepare(access, plan, useCache);
    } else {
      runInStages(access, plan.stageStarts);
      return;
    }
    BoundStatement first = encode();
    if (usedCache && !access.isInTransaction()) {
      revalidateLaterEntriesFirst(plan);
    }
    send(access, first, allCached);
    await(access, () -> true);
  }

  private void prepare(ConnectionAccess access, Plan plan, boolean useCache) {
    StatementPreparer preparer = new StatementPreparer(access, useCache);
    try {
      preparer.describeMissing(plan.sqls.values(), deadline);
    } catch (PgServerException refused) {
      int entry =
          queries.stream().map(query -> query.sql).toList().indexOf(refused.sql().orElse(""));
      throw entry < 0 ? refused : Failures.inEntry(entryNumber(entry), refused);
    }
    statements.clear();
    for (int entry = 0; entry < size(); entry++) {
      try {
        statements.add(preparer.statement(queries.get(entry).sql, arguments(entry), deadline));
      } catch (PgException refused) {
        throw Failures.inEntry(entryNumber(entry), refused);
      }
    }
    usedCache = preparer.usedCache();
  }

  private BoundStatement encode() {
    boundStatements.clear();
    for (int entry = 0; entry < size(); entry++) {
      try {
        BoundStatement bound = queries.get(entry).bind(statement(entry), BoundStatement.ALL_ROWS);
        boundStatements.add(entry == 0 ? bound : boundStatements.getLast().then(bound));
      } catch (PgException failure) {
        throw misfit(Failures.inEntry(entryNumber(entry), failure));
      }
    }
    return boundStatements.getFirst();
  }

  /** Lets the server refuse a stale statement while the pipeline can still be sent again. */
  private void revalidateLaterEntriesFirst(Plan plan) {
    int first = firstEntryWithEffect();
    int end = plan.stageStarts.stream().filter(start -> start > first).findFirst().orElse(size());
    bound(first)
        .revalidateFirst(
            statements.subList(first + 1, end).stream()
                .filter(
                    later -> !later.equals(statement(first)) && !later.layout.fields().isEmpty())
                .map(later -> later.prepared)
                .distinct()
                .toList());
  }

  private void runInStages(ConnectionAccess access, List<Integer> starts) {
    ConnectionAccess claimed = access.claim("a pipeline", null, deadline);
    try {
      CallTransaction transaction = CallTransaction.on(claimed, "a pipeline", deadline);
      try {
        int from = 0;
        for (int to : Stream.concat(starts.stream(), Stream.of(size())).toList()) {
          stages.add(new PipelineExecution(queries.subList(from, to), from, deadline));
          stages.getLast().run(transaction.access());
          from = to;
        }
        transaction.commit(null, deadline);
      } catch (RuntimeException | Error failure) {
        transaction.rollBack(stages.size() > 1);
        throw failure;
      }
    } finally {
      claimed.release();
    }
  }

  @Override
  int size() {
    return queries.size();
  }

  @Override
  @Nullable Object[] arguments(int entry) {
    return queries.get(entry).arguments;
  }

  @Override
  DescribedStatement statement(int entry) {
    return statements.get(entry);
  }

  @Override
  BoundStatement bound(int entry) {
    return boundStatements.get(entry);
  }

  @Override
  boolean usedCache() {
    return usedCache;
  }

  @Override
  int entryNumber(int entry) {
    return firstEntry + entry;
  }

  @Override
  public @Nullable String text() {
    return null;
  }

  /** What the SQL and the cache say about the entries, each checked against the policy. */
  private final class Plan {
    final Map<String, Sql> sqls = new LinkedHashMap<>();
    final List<DescribedStatement> cached = new ArrayList<>();
    final List<Integer> stageStarts = new ArrayList<>();

    Plan(ConnectionAccess access) {
      NameContext context = access.changes().context();
      boolean cacheHolds = true;
      boolean advancedSequence = false;
      for (int entry = 0; entry < size(); entry++) {
        String text = queries.get(entry).sql;
        DescribedStatement statement =
            access.connection().cache().find(context, text, arguments(entry));
        if (statement != null && cacheHolds && !statement.needsCompositeCheckBeforehand()) {
          cached.add(statement);
        }
        Sql sql;
        try {
          sql =
              sqls.computeIfAbsent(
                  text, same -> statement == null ? access.connection().scan(text) : statement.sql);
          access.policy().checkStatement(sql, arguments(entry));
          if (!advancedSequence) {
            access.policy().checkSequenceState(sql);
          }
        } catch (PgException refused) {
          throw Failures.inEntry(entryNumber(entry), refused);
        }
        advancedSequence |= sql.effects().advancesSequence();
        // What may commit cannot run in a transaction block.
        if (entry < size() - 1 && !sql.has(Trait.COMMITS)) {
          NameContext next = sql.effects().applyTo(context, arguments(entry));
          boolean outdates =
              sql.effects().changesSchema(context)
                  || sql.effects().changesSessionNames(arguments(entry));
          if (outdates || !next.equals(context)) {
            stageStarts.add(entry + 1);
          }
          cacheHolds &= !outdates;
          context = next;
        }
      }
    }

    boolean isCached() {
      return cached.size() == size();
    }
  }
}
