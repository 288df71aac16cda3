package io.pgwire.impl.client;

import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.Step;
import io.pgwire.impl.engine.TransactionBlock;
import io.pgwire.impl.sql.Namespace;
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
final class PipelineCall extends Call {
  private final List<Request<?>> queries;

  /** The number of the first entry in the user's pipeline, of which this may be one stage. */
  private final int firstEntry;

  private final List<Statement> statements = new ArrayList<>();
  private final List<Step> steps = new ArrayList<>();
  private final List<PipelineCall> stages = new ArrayList<>();
  private boolean usedCache;

  PipelineCall(List<Request<?>> queries, Deadline deadline) {
    this(queries, 0, deadline);
  }

  private PipelineCall(List<Request<?>> queries, int firstEntry, Deadline deadline) {
    super(deadline);
    this.queries = queries;
    this.firstEntry = firstEntry;
  }

  <T extends @Nullable Object> StatementResult<T> result(int entry, Mapping<T> mapping) {
    for (PipelineCall stage : stages) {
      if (entry < stage.firstEntry + stage.size()) {
        return stage.result(entry - stage.firstEntry, mapping);
      }
    }
    return new StatementResult<>(step(entry), layout(entry), mapping);
  }

  @Override
  public void run(Session session) {
    stages.clear();
    do {
      Plan plan = new Plan(session);
      Step first = plan.isCached() && steps.isEmpty() ? bindCached(plan) : null;
      if (first == null && !plan.stageStarts.isEmpty()) {
        runInStages(session, plan.stageStarts);
        return;
      }
      boolean unchecked = first != null;
      first = first == null ? bind(session, plan) : first;
      if (usedCache && session.block == null) {
        checkLaterEntriesFirst(plan);
      }
      send(session, first, unchecked);
    } while (!await(session, () -> true));
  }

  private @Nullable Step bindCached(Plan plan) {
    statements.clear();
    statements.addAll(plan.cached);
    usedCache = true;
    try {
      return encode();
    } catch (PgException misfit) {
      return null; // it may fit after a migration; if not, the second try reports it
    }
  }

  private Step bind(Session session, Plan plan) {
    prepare(session, plan, !plan.isCached() && steps.isEmpty());
    try {
      return encode();
    } catch (PgException misfit) {
      if (!usedCache) {
        throw misfit;
      }
      prepare(session, plan, false);
      return encode();
    }
  }

  private void prepare(Session session, Plan plan, boolean useCache) {
    Preparation preparation = new Preparation(session, useCache);
    try {
      preparation.describeMissing(plan.sqls.values(), deadline);
    } catch (PgServerException refused) {
      int entry =
          queries.stream().map(query -> query.sql).toList().indexOf(refused.sql().orElse(""));
      throw entry < 0 ? refused : Failures.inEntry(label(entry), refused);
    }
    statements.clear();
    for (int entry = 0; entry < size(); entry++) {
      try {
        statements.add(preparation.statement(queries.get(entry).sql, arguments(entry), deadline));
      } catch (PgException refused) {
        throw Failures.inEntry(label(entry), refused);
      }
    }
    usedCache = preparation.usedCache();
  }

  private Step encode() {
    steps.clear();
    for (int entry = 0; entry < size(); entry++) {
      try {
        Step step = queries.get(entry).bind(statement(entry), Step.ALL_ROWS);
        steps.add(entry == 0 ? step : steps.getLast().then(step));
      } catch (PgException misfit) {
        throw Failures.inEntry(label(entry), misfit);
      }
    }
    return steps.getFirst();
  }

  /** Lets the server refuse a stale statement while the pipeline can still be sent again. */
  private void checkLaterEntriesFirst(Plan plan) {
    int first = firstWorkingEntry();
    int end = plan.stageStarts.stream().filter(start -> start > first).findFirst().orElse(size());
    step(first)
        .checkFirst(
            statements.subList(first + 1, end).stream()
                .filter(
                    later -> !later.equals(statement(first)) && !later.layout.fields().isEmpty())
                .map(later -> later.prepared)
                .distinct()
                .toList());
  }

  private void runInStages(Session session, List<Integer> starts) {
    boolean own = session.block == null;
    Session alone =
        session.claim("a pipeline", own ? new TransactionBlock("BEGIN") : null, deadline);
    try {
      int from = 0;
      for (int to : Stream.concat(starts.stream(), Stream.of(size())).toList()) {
        stages.add(new PipelineCall(queries.subList(from, to), from, deadline));
        stages.getLast().run(alone);
        from = to;
      }
    } catch (RuntimeException | Error failure) {
      if (own) {
        alone.rollBackAndRelease();
      } else {
        if (stages.size() > 1) {
          alone.failTransaction("a pipeline");
        }
        alone.release();
      }
      throw failure;
    }
    if (own) {
      alone.commitAndRelease(null, deadline);
    } else {
      alone.release();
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
  Statement statement(int entry) {
    return statements.get(entry);
  }

  @Override
  Step step(int entry) {
    return steps.get(entry);
  }

  @Override
  boolean usedCache() {
    return usedCache;
  }

  @Override
  int label(int entry) {
    return firstEntry + entry;
  }

  @Override
  public @Nullable String text() {
    return null;
  }

  /** What the SQL and the cache say about the entries, each checked against the policy. */
  private final class Plan {
    final Map<String, Sql> sqls = new LinkedHashMap<>();
    final List<Statement> cached = new ArrayList<>();
    final List<Integer> stageStarts = new ArrayList<>();

    Plan(Session session) {
      Namespace namespace = session.namespace();
      boolean cacheHolds = true;
      boolean advancedSequence = false;
      for (int entry = 0; entry < size(); entry++) {
        String text = queries.get(entry).sql;
        Statement statement = session.link.cache.find(namespace, text, arguments(entry));
        if (statement != null && cacheHolds && !statement.needsCheckBeforehand()) {
          cached.add(statement);
        }
        Sql sql;
        try {
          sql =
              sqls.computeIfAbsent(
                  text, same -> statement == null ? session.link.scan(text) : statement.sql);
          session.policy.checkStatement(sql, arguments(entry));
          if (!advancedSequence) {
            session.policy.checkSequenceState(sql);
          }
        } catch (PgException refused) {
          throw Failures.inEntry(label(entry), refused);
        }
        advancedSequence |= sql.effects().advancesSequence();
        // What may commit cannot run in a transaction block.
        if (entry < size() - 1 && !sql.has(Trait.COMMITS)) {
          Namespace next = sql.effects().applyTo(namespace, arguments(entry));
          boolean outdates =
              sql.effects().changesSchema(namespace)
                  || sql.effects().changesSessionNames(arguments(entry));
          if (outdates || !next.equals(namespace)) {
            stageStarts.add(entry + 1);
          }
          cacheHolds &= !outdates;
          namespace = next;
        }
      }
    }

    boolean isCached() {
      return cached.size() == size();
    }
  }
}
