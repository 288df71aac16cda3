package io.pgwire.test;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.objectweb.asm.tree.AbstractInsnNode;

/**
 * Judges the calls of one method. Where branches choose the SQL, the arguments or the class of the
 * rows, each combination gets a dry run, though the code may never reach some. So a failure is a
 * finding only if it can be blamed on one call or one constant: all the combinations that this is
 * part of fail.
 */
final class MethodCheck {
  /**
   * A combination, with the instructions that it is made of. It has no run if its SQL is not known.
   */
  private record Trial(Call call, Set<AbstractInsnNode> sources, @Nullable DryRun run) {
    List<String> failures() {
      return run == null ? List.of() : run.failures;
    }
  }

  private final List<Trial> trials = new ArrayList<>();
  private final Function<String, DryRun> newRun;
  private final Results results;

  MethodCheck(Function<String, DryRun> newRun, Results results) {
    this.newRun = newRun;
    this.results = results;
  }

  void check(MethodCalls method) {
    method.calls().forEach(this::tryAll);
    Map<AbstractInsnNode, List<Trial>> bySource = new LinkedHashMap<>();
    trials.forEach(
        trial ->
            trial.sources.forEach(
                source -> bySource.computeIfAbsent(source, same -> new ArrayList<>()).add(trial)));
    bySource.keySet().removeIf(method::mayBePlaceholder);
    Set<Trial> blamed = new HashSet<>();
    for (List<Trial> withSource : bySource.values()) {
      if (withSource.stream().noneMatch(trial -> trial.failures().isEmpty())) {
        // One example for each call is enough.
        Set<Call> told = new HashSet<>();
        withSource.stream().filter(blamed::contains).forEach(trial -> told.add(trial.call));
        withSource.stream()
            .filter(trial -> told.add(trial.call))
            .forEach(
                trial ->
                    trial
                        .failures()
                        .forEach(failure -> results.finding(trial.call.place, failure)));
        blamed.addAll(withSource);
      }
    }
    for (Trial trial : trials) {
      if (!trial.failures().isEmpty() && !blamed.contains(trial)) {
        results.unchecked(
            trial.call.place,
            "it would fail if its branches can combine so: " + trial.failures().getFirst());
      }
    }
  }

  private void tryAll(Call call) {
    if (call.uses.isEmpty()) {
      results.finding(
          call.place,
          "this query is built but never run; call execute(), list(), one() or the like");
    }
    int first = trials.size();
    call.sql
        .facts()
        .forEach(
            (sql, sqlSources) -> {
              if (sql instanceof Fact.Constant(String text) && !text.isBlank()) {
                call.arguments
                    .facts()
                    .forEach(
                        (arguments, argumentSources) ->
                            tryUses(call, text, arguments, union(sqlSources, argumentSources)));
              } else if (!(sql
                  instanceof Fact.Constant)) { // null and "" only initialise a variable
                trials.add(new Trial(call, union(sqlSources, Set.of(call.instruction)), null));
                results.unchecked(
                    call.place,
                    sql.equals(Fact.TOO_MANY)
                        ? "its SQL has too many combinations to try"
                        : "its SQL is built at run time, or comes from outside its method");
              }
            });
    if (trials.subList(first, trials.size()).stream()
        .anyMatch(trial -> trial.run != null && trial.run.isDescribed())) {
      results.countChecked();
    }
  }

  private void tryUses(Call call, String sql, Fact arguments, Set<AbstractInsnNode> sources) {
    for (Call.Use use : call.uses.isEmpty() ? Set.of(Call.Use.NO_MAPPING) : call.uses) {
      use.rowClass()
          .facts()
          .forEach(
              (rowClass, classSources) -> {
                DryRun run = newRun.apply(sql);
                for (Fact row :
                    call.isBatch ? SampleArguments.rowsOf(arguments) : List.of(arguments)) {
                  run.run(
                      call,
                      row,
                      rowClass instanceof Fact.Constant(Class<?> type) ? type : null,
                      use.needsARow());
                }
                run.doubts.forEach(doubt -> results.unchecked(call.place, doubt));
                run.warnings.forEach(warning -> results.warning(call.place, warning));
                trials.add(
                    new Trial(
                        call, union(union(sources, classSources), Set.of(call.instruction)), run));
              });
    }
  }

  private static Set<AbstractInsnNode> union(
      Set<AbstractInsnNode> first, Set<AbstractInsnNode> second) {
    Set<AbstractInsnNode> both = new LinkedHashSet<>(first);
    both.addAll(second);
    return both;
  }
}
