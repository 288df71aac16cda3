package io.pgwire.impl.client;

import io.pgwire.PgException;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.Step;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** One run of a pipeline's queries. */
final class PipelineCall extends Call {
  private final List<Request<?>> queries;
  private final Map<String, Statement> statements = new HashMap<>();
  private final List<Step> steps = new ArrayList<>();
  private boolean usedCache;

  PipelineCall(List<Request<?>> queries, Deadline deadline) {
    super(deadline);
    this.queries = queries;
  }

  <T extends @Nullable Object> StatementResult<T> result(int entry, Mapping<T> mapping) {
    return new StatementResult<>(step(entry), layout(entry), mapping);
  }

  @Override
  Step bind(Session session) {
    prepare(session, steps.isEmpty());
    try {
      Step first = encode();
      if (usedCache && session.block == null) {
        first.checkFirst(
            statements.values().stream()
                .filter(later -> !later.equals(statement(0)) && !later.layout.fields().isEmpty())
                .map(later -> later.prepared)
                .toList());
      }
      return first;
    } catch (PgException misfit) {
      if (!usedCache) {
        throw misfit;
      }
      prepare(session, false); // it may fit after a migration
      return encode();
    }
  }

  private void prepare(Session session, boolean useCache) {
    statements.clear();
    Map<String, Integer> firstEntries = new LinkedHashMap<>();
    List<Sql> missing = new ArrayList<>();
    for (int entry = 0; entry < size(); entry++) {
      String text = queries.get(entry).sql;
      if (statements.containsKey(text)) {
        continue;
      }
      try {
        Statement cached = useCache ? session.current(text, deadline) : null;
        if (cached != null) {
          statements.put(text, cached);
        } else if (firstEntries.putIfAbsent(text, entry) == null) {
          missing.add(session.link.scan(text));
          session.scope.checkStatement(missing.getLast());
        }
      } catch (PgException refused) {
        throw Failures.inEntry(entry, refused);
      }
    }
    usedCache = !statements.isEmpty();
    if (!missing.isEmpty()) {
      List<Integer> entries = List.copyOf(firstEntries.values());
      Preparation.run(session, missing, entries::get, deadline)
          .forEach(statement -> statements.put(statement.sql.text(), statement));
    }
  }

  private Step encode() {
    steps.clear();
    for (int entry = 0; entry < size(); entry++) {
      try {
        Step step = queries.get(entry).bind(statement(entry), Step.ALL_ROWS);
        steps.add(entry == 0 ? step : steps.getLast().then(step));
      } catch (PgException misfit) {
        throw Failures.inEntry(entry, misfit);
      }
    }
    return steps.getFirst();
  }

  @Override
  int size() {
    return queries.size();
  }

  @Override
  Statement statement(int entry) {
    return Objects.requireNonNull(statements.get(queries.get(entry).sql));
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
    return entry;
  }

  @Override
  public String key() {
    return queries.getFirst().sql + ";" + queries.getLast().sql;
  }
}
