package io.pgwire.test;

import io.pgwire.impl.types.JavaType;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.analysis.Value;

/**
 * All that a variable or an operand may hold at one instruction, by whichever branches that is
 * reached. Each fact has its sources: the instructions that gave it its text or its arguments.
 */
record Possible(int size, Map<Fact, Set<AbstractInsnNode>> facts) implements Value {
  private static final int MAX_FACTS = 256;

  /** Deep enough for a batch's list of rows. A loop could nest containers without end. */
  private static final int MAX_DEPTH = 2;

  static final Possible UNKNOWN = typed(JavaType.of(Object.class));
  static final Possible NULL = of(new Fact.Constant(null));

  static Possible of(Fact fact) {
    return new Possible(1, Map.of(fact, Set.of()));
  }

  static Possible of(Fact fact, AbstractInsnNode source) {
    return new Possible(1, Map.of(fact, Set.of(source)));
  }

  static Possible typed(JavaType type) {
    return new Possible(
        type.raw() == long.class || type.raw() == double.class ? 2 : 1,
        Map.of(new Fact.Typed(type), Set.of()));
  }

  static Possible nothing(int size) {
    return new Possible(size, Map.of());
  }

  @Override
  public int getSize() {
    return size;
  }

  /** Returns the constant that it surely holds, if that is of a class. */
  <T> Optional<T> constant(Class<T> type) {
    return facts.size() == 1
            && facts.keySet().iterator().next() instanceof Fact.Constant(Object value)
            && type.isInstance(value)
        ? Optional.of(type.cast(value))
        : Optional.empty();
  }

  <T extends Fact> Stream<T> all(Class<T> kind) {
    return facts.keySet().stream().filter(kind::isInstance).map(kind::cast);
  }

  Possible map(UnaryOperator<Fact> change) {
    Builder changed = new Builder();
    facts.forEach((fact, sources) -> changed.add(change.apply(fact), sources));
    return changed.build(size);
  }

  Possible or(Possible other) {
    if (equals(other)) {
      return this;
    }
    Builder both = new Builder();
    facts.forEach(both::add);
    other.facts.forEach(both::add);
    return both.build(Math.min(size, other.size));
  }

  /** Returns this as it is kept inside a container. */
  Possible asElement() {
    return toDepth(MAX_DEPTH - 1);
  }

  private Possible toDepth(int depth) {
    return map(
        fact ->
            switch (fact) {
              case Fact.Array array ->
                  depth == 0
                      ? new Fact.Typed(JavaType.of(Object[].class))
                      : new Fact.Array(array.made(), toDepth(array.elements(), depth - 1));
              case Fact.Items items ->
                  depth == 0
                      ? new Fact.Typed(JavaType.of(List.class))
                      : new Fact.Items(toDepth(items.items(), depth - 1));
              case Fact.Entries entries -> {
                Map<String, Possible> cut = new LinkedHashMap<>();
                entries
                    .entries()
                    .forEach((key, value) -> cut.put(key, value.toDepth(Math.max(0, depth - 1))));
                yield depth == 0 ? new Fact.Typed(JavaType.of(Map.class)) : new Fact.Entries(cut);
              }
              default -> fact;
            });
  }

  private static List<Possible> toDepth(List<Possible> values, int depth) {
    return values.stream().map(value -> value.toDepth(depth)).toList();
  }

  /** Collects facts, and makes one of those that are the same array. */
  static final class Builder {
    private final Map<Fact, Set<AbstractInsnNode>> facts = new LinkedHashMap<>();

    void add(Fact given, Set<AbstractInsnNode> sources) {
      Fact fact = given;
      if (given instanceof Fact.Array array) {
        for (Fact known : List.copyOf(facts.keySet())) {
          if (known instanceof Fact.Array same
              && same.made().equals(array.made())
              && same.elements().size() == array.elements().size()) {
            facts.remove(known);
            fact =
                new Fact.Array(
                    array.made(),
                    IntStream.range(0, array.elements().size())
                        .mapToObj(i -> same.elements().get(i).or(array.elements().get(i)))
                        .toList());
          }
        }
      }
      facts.computeIfAbsent(fact, same -> new LinkedHashSet<>()).addAll(sources);
    }

    Possible build(int size) {
      if (facts.size() <= MAX_FACTS && !facts.containsKey(Fact.TOO_MANY)) {
        return new Possible(size, facts);
      }
      Builder few = new Builder();
      facts.forEach(
          (fact, sources) -> few.add(fact instanceof Fact.Built ? fact : Fact.TOO_MANY, sources));
      return new Possible(size, few.facts);
    }
  }
}
