package io.pgwire.test;

import static java.util.Objects.requireNonNull;

import io.pgwire.impl.types.JavaType;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.objectweb.asm.Handle;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.InvokeDynamicInsnNode;
import org.objectweb.asm.tree.LdcInsnNode;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.MethodNode;
import org.objectweb.asm.tree.analysis.Analyzer;
import org.objectweb.asm.tree.analysis.AnalyzerException;
import org.objectweb.asm.tree.analysis.Frame;

/** Finds the calls of one method and of its lambdas, and follows each query to where it is run. */
final class MethodCalls {
  private static final Set<String> STRING_TESTS =
      Set.of(
          "equals",
          "equalsIgnoreCase",
          "isEmpty",
          "isBlank",
          "length",
          "startsWith",
          "endsWith",
          "contains",
          "hashCode");

  private final ClassNode owner;
  private final StaticTypes types;
  private final Map<MethodInsnNode, Call> calls = new LinkedHashMap<>();
  private final Map<MethodInsnNode, Possible> rowClasses = new HashMap<>();

  /** Each query at a place that runs it or hands it on. */
  private final Set<Fact.Built> used = new LinkedHashSet<>();

  private final Set<Fact.Built> usedForOneRow = new LinkedHashSet<>();

  /** The lambdas whose results go to {@code transaction}, which does not run a query. */
  private final Set<String> transactionWork = new HashSet<>();

  private final Set<AbstractInsnNode> tested = new HashSet<>();
  private final Set<MethodNode> followed = new HashSet<>();
  private final Map<Place, String> unchecked = new LinkedHashMap<>();

  private MethodCalls(ClassNode owner, StaticTypes types) {
    this.owner = owner;
    this.types = types;
  }

  /** Returns those of each method that has any, by the method. */
  static Map<MethodNode, MethodCalls> of(ClassNode owner, StaticTypes types) {
    Map<MethodNode, MethodCalls> all = new LinkedHashMap<>();
    try {
      Set<MethodNode> lambdas = new HashSet<>();
      owner.methods.forEach(
          method ->
              method.instructions.forEach(
                  instruction -> lambdaBody(owner, instruction).ifPresent(lambdas::add)));
      for (MethodNode method : owner.methods) {
        MethodCalls calls = new MethodCalls(owner, types);
        if (!lambdas.contains(method)
            && !method.name.equals("$deserializeLambda$")
            && calls.concerns(method, new HashSet<>())) {
          calls.follow(method, List.of());
          calls.used.forEach(query -> calls.addUse(query, false));
          calls.usedForOneRow.forEach(query -> calls.addUse(query, true));
          all.put(method, calls);
        }
      }
    } catch (AnalyzerException | RuntimeException | AssertionError e) {
      throw ClassFiles.damaged(owner.name + ".class", e);
    }
    return all;
  }

  /**
   * Whether a constant may only stand for "nothing chosen", and never reach a call: it is empty, or
   * the code tests for it.
   */
  boolean mayBePlaceholder(AbstractInsnNode source) {
    return tested.contains(source)
        || (source instanceof LdcInsnNode constant && "".equals(constant.cst));
  }

  Collection<Call> calls() {
    return calls.values();
  }

  /** Returns what belongs to no call that can be followed, with the reason. */
  Map<Place, String> unchecked() {
    return unchecked;
  }

  private static Optional<MethodNode> lambdaBody(ClassNode owner, AbstractInsnNode instruction) {
    return (instruction instanceof InvokeDynamicInsnNode call
            ? FactInterpreter.lambdaOf(call)
            : Optional.<Handle>empty())
        .filter(body -> body.getOwner().equals(owner.name))
        .flatMap(
            body ->
                owner.methods.stream()
                    .filter(
                        method ->
                            (method.access & Opcodes.ACC_SYNTHETIC) != 0
                                && method.name.equals(body.getName())
                                && method.desc.equals(body.getDesc()))
                    .findFirst());
  }

  private boolean concerns(MethodNode method, Set<MethodNode> seen) {
    return seen.add(method)
        && Stream.of(method.instructions.toArray())
            .anyMatch(
                instruction ->
                    switch (Api.of(referredTo(instruction), types)) {
                      case SQL, BATCH, AS -> true;
                      default ->
                          lambdaBody(owner, instruction)
                              .filter(body -> concerns(body, seen))
                              .isPresent();
                    });
  }

  /**
   * Returns the call that a method reference such as {@code db::batch} stands for, and any other
   * instruction itself.
   */
  private static AbstractInsnNode referredTo(AbstractInsnNode instruction) {
    return (instruction instanceof InvokeDynamicInsnNode call
            ? FactInterpreter.lambdaOf(call)
            : Optional.<Handle>empty())
        .<AbstractInsnNode>map(
            to ->
                new MethodInsnNode(
                    Opcodes.INVOKEINTERFACE, to.getOwner(), to.getName(), to.getDesc()))
        .orElse(instruction);
  }

  /** Takes the values that a lambda has captured, which are its first parameters. */
  private void follow(MethodNode method, List<Possible> captured) throws AnalyzerException {
    Frame<Possible>[] frames = analyzer(method, captured).analyze(owner.name, method);
    Map<MethodNode, List<Possible>> lambdas = new LinkedHashMap<>();
    for (int i = 0; i < frames.length; i++) {
      if (frames[i] != null) {
        AbstractInsnNode instruction = method.instructions.get(i);
        List<Possible> operands = FactFrame.handedOver(instruction, frames[i]);
        Optional<MethodNode> lambda = lambdaBody(owner, instruction);
        if (lambda.isPresent()) {
          lambdas.merge(
              lambda.get(),
              operands,
              (first, second) ->
                  IntStream.range(0, first.size())
                      .mapToObj(n -> first.get(n).or(second.get(n)))
                      .toList());
        } else {
          note(method, instruction, operands);
        }
      }
    }
    for (var lambda : lambdas.entrySet()) {
      if (followed.add(lambda.getKey())) {
        follow(lambda.getKey(), lambda.getValue());
      }
    }
  }

  private Analyzer<Possible> analyzer(MethodNode method, List<Possible> captured) {
    Map<Integer, Possible> parameters = new HashMap<>();
    int self = (method.access & Opcodes.ACC_STATIC) == 0 ? 1 : 0;
    Type[] declared = Type.getArgumentTypes(method.desc);
    for (int i = 0, slot = self; i < declared.length; slot += declared[i++].getSize()) {
      parameters.put(
          slot,
          i + self < captured.size()
              ? captured
                  .get(i + self)
                  .map(
                      fact ->
                          fact instanceof Fact.Array
                              ? new Fact.Typed(JavaType.of(Object[].class))
                              : fact)
              : Possible.typed(types.ofParameter(owner.name, method, i)));
    }
    return new Analyzer<>(new FactInterpreter(types, method, parameters)) {
      @Override
      protected Frame<Possible> newFrame(int locals, int stack) {
        return new FactFrame(locals, stack, types);
      }

      @Override
      protected Frame<Possible> newFrame(Frame<? extends Possible> frame) {
        return newFrame(frame.getLocals(), frame.getMaxStackSize()).init(frame);
      }
    };
  }

  private void note(MethodNode method, AbstractInsnNode instruction, List<Possible> operands) {
    if (instruction instanceof MethodInsnNode call && STRING_TESTS.contains(call.name)) {
      operands.stream()
          .filter(operand -> operand.facts().size() > 1)
          .forEach(operand -> operand.facts().values().forEach(tested::addAll));
    }
    Stream<Fact.Built> queries =
        operands.stream().flatMap(operand -> operand.all(Fact.Built.class));
    switch (Api.of(instruction, types)) {
      case SQL, BATCH ->
          calls.put(
              (MethodInsnNode) instruction,
              new Call(
                  (MethodInsnNode) instruction,
                  Place.of(owner, method, instruction),
                  operands.get(1),
                  operands.get(2)));
      case AS -> {
        rowClasses.put((MethodInsnNode) instruction, operands.get(1));
        if (operands.getFirst().all(Fact.Typed.class).findAny().isPresent()) {
          unchecked.put(
              Place.of(owner, method, instruction),
              "as(...) is called on a query that was made elsewhere");
        }
      }
      case PASS_ON -> {}
      case ONE -> queries.forEach(usedForOneRow::add);
      case EXECUTE -> queries.forEach(query -> used.add(new Fact.Built(query.call(), null)));
      case TRANSACTION ->
          operands
              .getLast()
              .all(Fact.Lambda.class)
              .forEach(work -> transactionWork.add(work.method()));
      default -> {
        if (instruction.getOpcode() != Opcodes.ARETURN || !transactionWork.contains(method.name)) {
          queries.forEach(used::add);
        }
        if (instruction instanceof InvokeDynamicInsnNode
            && Set.of(Api.SQL, Api.BATCH).contains(Api.of(referredTo(instruction), types))) {
          unchecked.put(
              Place.of(owner, method, instruction), "the SQL is given to a method reference");
        }
      }
    }
  }

  private void addUse(Fact.Built query, boolean needsARow) {
    MethodInsnNode as = query.as();
    requireNonNull(calls.get(query.call()))
        .uses
        .add(
            new Call.Use(
                as == null ? Call.Use.AS_ROW : requireNonNull(rowClasses.get(as)), needsARow));
  }
}
