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
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One run of a pipeline's queries. Describing a query takes locks and a snapshot, and reads names
 * and settings. So a query that may change any of those, such as a LOCK or a SET LOCAL, ends a
 * segment: the next can be described only after it has run. Segments travel together once all their
 * statements are cached, and until then one by one, in a transaction.
 */
public final class PipelineExecution extends Execution {
  private final List<QuerySpec<?>> queries;

  /** The index of its first query in the user's pipeline, of which this may be one segment. */
  private final int firstIndex;

  private final List<DescribedStatement> statements = new ArrayList<>();
  private final List<BoundStatement> boundStatements = new ArrayList<>();
  private final List<PipelineExecution> segments = new ArrayList<>();
  private boolean usedCache;

  public PipelineExecution(List<QuerySpec<?>> queries, Deadline deadline) {
    this(queries, 0, deadline);
  }

  private PipelineExecution(List<QuerySpec<?>> queries, int firstIndex, Deadline deadline) {
    super(deadline);
    this.queries = queries;
    this.firstIndex = firstIndex;
  }

  public <T extends @Nullable Object> StatementResult<T> result(int index, RowMapping<T> mapping) {
    for (PipelineExecution segment : segments) {
      if (index < segment.firstIndex + segment.size()) {
        return segment.result(index - segment.firstIndex, mapping);
      }
    }
    return new StatementResult<>(bound(index), layout(index), mapping);
  }

  @Override
  void attempt(ConnectionAccess access, boolean useCache) {
    segments.clear();
    Plan plan = new Plan(access);
    boolean allCached = useCache && plan.isCached();
    if (allCached) {
      statements.clear();
      statements.addAll(plan.cached);
      usedCache = true;
    } else if (plan.segmentStarts.isEmpty()) {
      prepare(access, plan, useCache);
    } else {
      runInSegments(access, plan.segmentStarts, useCache);
      return;
    }
    BoundStatement first = encode();
    if (size() > 1
        && !access.isInTransaction()
        && statements.stream().anyMatch(each -> each.sql.mayModify())) {
      IntStream.range(0, size()).forEach(this::keepOffStandbys);
    }
    if (usedCache && !access.isInTransaction()) {
      revalidateLaterStatementsFirst(plan);
    }
    send(access, first, allCached);
    await(access, () -> true);
  }

  private void prepare(ConnectionAccess access, Plan plan, boolean useCache) {
    StatementPreparer preparer = new StatementPreparer(access, useCache);
    try {
      preparer.describeMissing(plan.sqls.values(), deadline);
    } catch (PgServerException refused) {
      int index =
          queries.stream().map(query -> query.sql).toList().indexOf(refused.sql().orElse(""));
      throw index < 0 ? refused : Failures.atIndex(reportedIndex(index), refused);
    }
    statements.clear();
    for (int index = 0; index < size(); index++) {
      try {
        statements.add(preparer.statement(queries.get(index).source, arguments(index), deadline));
      } catch (PgException refused) {
        throw Failures.atIndex(reportedIndex(index), refused);
      }
    }
    usedCache = preparer.usedCache();
  }

  private BoundStatement encode() {
    boundStatements.clear();
    for (int index = 0; index < size(); index++) {
      try {
        BoundStatement bound = queries.get(index).bind(statement(index), BoundStatement.ALL_ROWS);
        boundStatements.add(index == 0 ? bound : boundStatements.getLast().then(bound));
      } catch (PgException failure) {
        throw misfit(Failures.atIndex(reportedIndex(index), failure));
      }
    }
    return boundStatements.getFirst();
  }

  /** Lets the server refuse a stale statement while the pipeline can still be sent again. */
  private void revalidateLaterStatementsFirst(Plan plan) {
    int first = firstIndexWithEffect();
    int end = plan.segmentStarts.stream().filter(start -> start > first).findFirst().orElse(size());
    boundStatements.subList(first + 1, size()).forEach(BoundStatement::acceptOtherColumns);
    bound(first)
        .revalidateFirst(
            boundStatements.subList(first + 1, end).stream()
                .map(BoundStatement::statement)
                .filter(
                    later -> !later.equals(bound(first).statement()) && !later.columns().isEmpty())
                .distinct()
                .toList());
  }

  private void runInSegments(ConnectionAccess access, List<Integer> starts, boolean useCache) {
    ConnectionAccess claimed = access.claim("a pipeline", null, deadline);
    try {
      CallTransaction transaction = CallTransaction.on(claimed, "a pipeline", deadline);
      try {
        int from = 0;
        for (int to : Stream.concat(starts.stream(), Stream.of(size())).toList()) {
          segments.add(new PipelineExecution(queries.subList(from, to), from, deadline));
          segments.getLast().run(transaction.access(), useCache);
          from = to;
        }
        transaction.commit(null, deadline);
      } catch (RuntimeException | Error failure) {
        transaction.rollBack(segments.size() > 1);
        if (failure instanceof PgException refused
            && transaction.isOwn()
            && segments.getLast().wasStaleAfter(segments.subList(0, segments.size() - 1))) {
          throw staleRetry.again(refused);
        }
        throw failure;
      }
    } finally {
      claimed.release();
    }
  }

  private void run(ConnectionAccess access, boolean useCache) {
    staleRetry.run(
        trusted -> {
          attempt(access, useCache && trusted);
          return this;
        });
  }

  /** Whether this segment was refused as stale, when it and those before had only set things up. */
  private boolean wasStaleAfter(List<PipelineExecution> earlier) {
    return wasStale()
        && earlier.stream()
            .flatMap(segment -> segment.statements.stream())
            .allMatch(Execution::onlySetsUp);
  }

  @Override
  int size() {
    return queries.size();
  }

  @Override
  @Nullable Object[] arguments(int index) {
    return queries.get(index).arguments;
  }

  @Override
  DescribedStatement statement(int index) {
    return statements.get(index);
  }

  @Override
  BoundStatement bound(int index) {
    return boundStatements.get(index);
  }

  @Override
  boolean usedCache() {
    return usedCache;
  }

  @Override
  int reportedIndex(int index) {
    return firstIndex + index;
  }

  @Override
  public @Nullable String singleQuerySql() {
    return null;
  }

  /** What the SQL and the cache say about the queries, each checked against the policy. */
  private final class Plan {
    final Map<String, Sql> sqls = new LinkedHashMap<>();
    final List<DescribedStatement> cached = new ArrayList<>();
    final List<Integer> segmentStarts = new ArrayList<>();

    Plan(ConnectionAccess access) {
      List<Integer> afterSetUp = new ArrayList<>();
      NameContext context = access.changes().context();
      boolean cacheHolds = true;
      boolean advancedSequence = false;
      boolean mayTakeSnapshot = true;
      for (int index = 0; index < size(); index++) {
        String text = queries.get(index).source;
        DescribedStatement statement =
            access.connection().cache().find(context, text, arguments(index));
        Sql sql = check(access, index, statement, advancedSequence);
        advancedSequence |= sql.effects().advancesSequence();
        // A composite's check goes ahead of everything, and is a query.
        if (statement != null
            && cacheHolds
            && !statement.needsCompositeCheckBeforehand()
            && (mayTakeSnapshot || !statement.needsCompositeCheck())) {
          cached.add(statement);
        }
        mayTakeSnapshot &= !sql.has(Trait.PRECEDES_SNAPSHOT);
        if (index < size() - 1 && !sql.has(Trait.COMMITS)) {
          NameContext next = sql.effects().applyTo(context, arguments(index));
          boolean outdates =
              sql.effects().changesSchema(context)
                  || sql.effects().changesSessionNames(arguments(index));
          if (outdates || !next.equals(context)) {
            segmentStarts.add(index + 1);
          } else if (sql.has(Trait.UTILITY) || sql.effects().changesSettings()) {
            afterSetUp.add(index + 1);
          }
          cacheHolds &= !outdates;
          context = next;
        }
      }
      // What may commit cannot run in the transaction block that segments need.
      if (access.isInTransaction()
          || sqls.values().stream().noneMatch(sql -> sql.has(Trait.COMMITS))) {
        segmentStarts.addAll(afterSetUp);
        Collections.sort(segmentStarts);
      }
    }

    private Sql check(
        ConnectionAccess access,
        int index,
        @Nullable DescribedStatement statement,
        boolean advancedSequence) {
      try {
        Sql sql =
            sqls.computeIfAbsent(
                queries.get(index).source,
                text ->
                    statement == null ? access.connection().scanWithNames(text) : statement.sql);
        access.policy().checkStatement(sql, arguments(index));
        if (!advancedSequence) {
          access.policy().checkSequenceState(sql);
        }
        return sql;
      } catch (PgException refused) {
        throw Failures.atIndex(reportedIndex(index), refused);
      }
    }

    boolean isCached() {
      return cached.size() == size();
    }
  }
}
