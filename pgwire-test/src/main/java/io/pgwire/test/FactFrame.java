package io.pgwire.test;

import io.pgwire.impl.types.JavaType;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.InvokeDynamicInsnNode;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.analysis.AnalyzerException;
import org.objectweb.asm.tree.analysis.Frame;
import org.objectweb.asm.tree.analysis.Interpreter;

/**
 * The variables and operands at one instruction. It follows what becomes of an array, in all that
 * hold it.
 */
final class FactFrame extends Frame<Possible> {
  private final StaticTypes types;

  FactFrame(int locals, int stack, StaticTypes types) {
    super(locals, stack);
    this.types = types;
  }

  /**
   * Returns the operands that an instruction hands to other code, or stores where other code may
   * get them.
   */
  static List<Possible> handedOver(AbstractInsnNode instruction, Frame<Possible> frame) {
    int count =
        switch (instruction) {
          case MethodInsnNode call ->
              Type.getArgumentCount(call.desc) + (call.getOpcode() == Opcodes.INVOKESTATIC ? 0 : 1);
          case InvokeDynamicInsnNode call -> Type.getArgumentCount(call.desc);
          default ->
              switch (instruction.getOpcode()) {
                case Opcodes.ARETURN, Opcodes.PUTFIELD, Opcodes.PUTSTATIC, Opcodes.AASTORE -> 1;
                default -> 0;
              };
        };
    return IntStream.range(frame.getStackSize() - count, frame.getStackSize())
        .mapToObj(frame::getStack)
        .toList();
  }

  @Override
  public void execute(AbstractInsnNode instruction, Interpreter<Possible> interpreter)
      throws AnalyzerException {
    List<Possible> handed = handedOver(instruction, this);
    if (instruction.getOpcode() == Opcodes.AASTORE) {
      store(getStack(getStackSize() - 3), getStack(getStackSize() - 2), handed.getFirst());
    }
    super.execute(instruction, interpreter);
    if (Api.of(instruction, types) != Api.SQL) {
      handed.forEach(value -> change(value, array -> new Fact.Typed(JavaType.of(Object[].class))));
    }
  }

  private void store(Possible target, Possible index, Possible value) {
    change(
        target,
        array -> {
          int at = index.constant(Integer.class).orElse(-1);
          if (at < 0 || at >= array.elements().size()) {
            return new Fact.Typed(JavaType.of(Object[].class));
          }
          List<Possible> elements = new ArrayList<>(array.elements());
          // If the target may be another array, this one may keep its element.
          elements.set(
              at,
              target.facts().size() == 1
                  ? value.asElement()
                  : elements.get(at).or(value.asElement()));
          return new Fact.Array(array.made(), elements);
        });
  }

  private void change(Possible target, Function<Fact.Array, Fact> change) {
    Set<AbstractInsnNode> arrays =
        target.all(Fact.Array.class).map(Fact.Array::made).collect(Collectors.toSet());
    if (arrays.isEmpty()) {
      return;
    }
    UnaryOperator<Fact> each =
        fact ->
            fact instanceof Fact.Array array && arrays.contains(array.made())
                ? change.apply(array)
                : fact;
    IntStream.range(0, getLocals()).forEach(i -> setLocal(i, getLocal(i).map(each)));
    IntStream.range(0, getStackSize()).forEach(i -> setStack(i, getStack(i).map(each)));
  }
}
