package io.pgwire.test;

import io.pgwire.impl.types.JavaType;
import java.lang.invoke.MethodType;
import java.util.Collections;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.objectweb.asm.Handle;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.FieldInsnNode;
import org.objectweb.asm.tree.InsnNode;
import org.objectweb.asm.tree.IntInsnNode;
import org.objectweb.asm.tree.InvokeDynamicInsnNode;
import org.objectweb.asm.tree.LdcInsnNode;
import org.objectweb.asm.tree.LocalVariableNode;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.MethodNode;
import org.objectweb.asm.tree.TypeInsnNode;
import org.objectweb.asm.tree.VarInsnNode;
import org.objectweb.asm.tree.analysis.AnalyzerException;
import org.objectweb.asm.tree.analysis.BasicInterpreter;
import org.objectweb.asm.tree.analysis.BasicValue;
import org.objectweb.asm.tree.analysis.Interpreter;

/** Tells ASM's analyser what each instruction of one method gives. */
final class FactInterpreter extends Interpreter<Possible> {
  private static final int MAX_ARRAY = 1000;
  private static final int MAX_TEXT = 1 << 18;
  private static final JavaType STRING = JavaType.of(String.class);

  /** Knows the size of each result, whatever the operands. */
  private final BasicInterpreter sizes = new BasicInterpreter();

  private final StaticTypes types;
  private final MethodNode method;
  private final Map<Integer, Possible> parameters;

  /** Takes what the parameters hold, by their slots. */
  FactInterpreter(StaticTypes types, MethodNode method, Map<Integer, Possible> parameters) {
    super(Opcodes.ASM9);
    this.types = types;
    this.method = method;
    this.parameters = parameters;
  }

  @Override
  public @Nullable Possible newValue(@Nullable Type type) {
    if (type == null) {
      return Possible.nothing(1);
    }
    return type.getSort() == Type.VOID ? null : Possible.typed(types.of(type));
  }

  @Override
  public Possible newParameterValue(boolean isInstanceMethod, int slot, Type type) {
    return parameters.getOrDefault(slot, Possible.typed(types.of(type)));
  }

  @Override
  public @Nullable Possible newOperation(AbstractInsnNode instruction) throws AnalyzerException {
    int opcode = instruction.getOpcode();
    return switch (instruction) {
      case LdcInsnNode ldc when ldc.cst instanceof String text ->
          Possible.of(new Fact.Constant(text), ldc);
      case LdcInsnNode ldc when ldc.cst instanceof Type type && type.getSort() != Type.METHOD ->
          types.canLoad(type) ? classConstant(types.load(type), ldc) : Possible.UNKNOWN;
      case FieldInsnNode field
          when field.name.equals("TYPE") && field.owner.startsWith("java/lang/") ->
          classConstant(
              MethodType.methodType(types.load(Type.getObjectType(field.owner)))
                  .unwrap()
                  .returnType(),
              field); // long.class
      case FieldInsnNode field -> Possible.typed(types.ofField(field));
      case TypeInsnNode made -> Possible.typed(types.of(Type.getObjectType(made.desc)));
      case IntInsnNode number -> Possible.of(new Fact.Constant(number.operand));
      case InsnNode plain when opcode == Opcodes.ACONST_NULL -> Possible.NULL;
      case InsnNode plain when opcode <= Opcodes.ICONST_5 ->
          Possible.of(new Fact.Constant(opcode - Opcodes.ICONST_0));
      default -> unknown(sizes.newOperation(instruction));
    };
  }

  private static Possible classConstant(Class<?> type, AbstractInsnNode source) {
    return Possible.of(new Fact.Constant(type), source);
  }

  /** A local variable's declaration has the type argument that {@code new ArrayList<>()} lacks. */
  @Override
  public Possible copyOperation(AbstractInsnNode instruction, Possible value) {
    if (instruction.getOpcode() != Opcodes.ALOAD || method.localVariables == null) {
      return value;
    }
    int at = method.instructions.indexOf(instruction);
    for (LocalVariableNode local : method.localVariables) {
      if (local.signature != null
          && local.index == ((VarInsnNode) instruction).var
          && method.instructions.indexOf(local.start) <= at
          && at < method.instructions.indexOf(local.end)) {
        return value.map(
            fact ->
                fact instanceof Fact.Typed(JavaType type)
                        && Iterable.class.isAssignableFrom(type.raw())
                        && local.desc.matches(
                            "Ljava/(util/\\w*(List|Set|Collection)|lang/Iterable);")
                    ? new Fact.Typed(types.withArgument(type.raw(), local.signature))
                    : fact);
      }
    }
    return value;
  }

  @Override
  public @Nullable Possible unaryOperation(AbstractInsnNode instruction, Possible value)
      throws AnalyzerException {
    return switch (instruction.getOpcode()) {
      case Opcodes.CHECKCAST -> {
        JavaType target = types.of(Type.getObjectType(((TypeInsnNode) instruction).desc));
        yield value.map(
            fact ->
                fact instanceof Fact.Typed(JavaType type)
                        && !fact.equals(Fact.TOO_MANY)
                        && !target.raw().isAssignableFrom(type.raw())
                    ? new Fact.Typed(target)
                    : fact);
      }
      case Opcodes.GETFIELD -> Possible.typed(types.ofField((FieldInsnNode) instruction));
      case Opcodes.ANEWARRAY -> {
        Class<?> type =
            types.load(Type.getObjectType(((TypeInsnNode) instruction).desc)).arrayType();
        yield value
            .constant(Integer.class)
            .filter(length -> type == Object[].class && length >= 0 && length <= MAX_ARRAY)
            .map(
                length ->
                    Possible.of(
                        new Fact.Array(instruction, Collections.nCopies(length, Possible.NULL)),
                        instruction))
            .orElseGet(() -> Possible.typed(JavaType.of(type)));
      }
      default -> {
        BasicValue result = sizes.unaryOperation(instruction, null);
        yield instruction.getOpcode() == Opcodes.NEWARRAY
            ? primitiveArray(((IntInsnNode) instruction).operand)
            : unknown(result);
      }
    };
  }

  private Possible primitiveArray(int kind) {
    return Possible.typed(
        types.of(Type.getType("[" + "ZCFDBSIJ".charAt(kind - Opcodes.T_BOOLEAN))));
  }

  @Override
  public @Nullable Possible binaryOperation(
      AbstractInsnNode instruction, Possible left, Possible right) throws AnalyzerException {
    if (instruction.getOpcode() == Opcodes.AALOAD) {
      return left.map(
          array ->
              new Fact.Typed(
                  JavaType.of(
                      array instanceof Fact.Typed(JavaType type) && type.raw().isArray()
                          ? type.raw().componentType()
                          : Object.class)));
    }
    return unknown(sizes.binaryOperation(instruction, null, null));
  }

  @Override
  public @Nullable Possible ternaryOperation(
      AbstractInsnNode instruction, Possible array, Possible index, Possible value) {
    return null; // a store, which FactFrame follows
  }

  @Override
  public @Nullable Possible naryOperation(
      AbstractInsnNode instruction, List<? extends Possible> operands) {
    return switch (instruction) {
      case MethodInsnNode call -> call(call, List.copyOf(operands));
      case InvokeDynamicInsnNode call when call.name.equals("makeConcatWithConstants") ->
          concatenate(call, operands.iterator());
      case InvokeDynamicInsnNode call ->
          lambdaOf(call)
              .map(body -> Possible.of(new Fact.Lambda(body.getName())))
              .orElseGet(() -> newValue(Type.getReturnType(call.desc)));
      default -> Possible.UNKNOWN;
    };
  }

  /** Returns the method that a lambda or a method reference calls. */
  static Optional<Handle> lambdaOf(InvokeDynamicInsnNode call) {
    return call.bsm.getOwner().equals("java/lang/invoke/LambdaMetafactory")
            && call.bsmArgs[1] instanceof Handle body
        ? Optional.of(body)
        : Optional.empty();
  }

  private @Nullable Possible call(MethodInsnNode call, List<Possible> operands) {
    if (Type.getReturnType(call.desc).getSort() == Type.VOID) {
      return null;
    }
    Possible other = Possible.typed(types.ofResult(call));
    return switch (Api.of(call, types)) {
      case SQL -> Possible.of(new Fact.Built(call, null));
      case AS ->
          operands
              .getFirst()
              .map(
                  fact ->
                      fact instanceof Fact.Built query ? new Fact.Built(query.call(), call) : fact);
      case PASS_ON -> operands.getFirst();
      case LIST_OF ->
          call.desc.startsWith("([")
              ? operands.getFirst().map(FactInterpreter::listOf)
              : Possible.of(new Fact.Items(operands.stream().map(Possible::asElement).toList()));
      case MAP_OF -> mapOf(operands).orElse(other);
      default -> other;
    };
  }

  private static Fact listOf(Fact array) {
    return switch (array) {
      case Fact.Array known -> new Fact.Items(known.elements());
      case Fact.Typed(JavaType type) when type.raw().isArray() ->
          new Fact.Typed(
              new JavaType(List.class, List.of(JavaType.of(type.raw().componentType()))));
      default -> new Fact.Typed(JavaType.of(List.class));
    };
  }

  private static Optional<Possible> mapOf(List<Possible> operands) {
    Map<String, Possible> entries = new LinkedHashMap<>();
    for (int i = 0; i < operands.size(); i += 2) {
      Optional<String> key = operands.get(i).constant(String.class);
      if (key.isEmpty()) {
        return Optional.empty();
      }
      entries.put(key.get(), operands.get(i + 1).asElement());
    }
    return Optional.of(Possible.of(new Fact.Entries(entries)));
  }

  /** The recipe has the literal text, with \1 for each operand and \2 for each further constant. */
  private static Possible concatenate(
      InvokeDynamicInsnNode call, Iterator<? extends Possible> operands) {
    Possible result = Possible.of(new Fact.Constant(""), call);
    int constant = 1;
    for (String piece : ((String) call.bsmArgs[0]).splitWithDelimiters("[\1\2]", -1)) {
      Possible next =
          switch (piece) {
            case "\1" -> operands.next();
            case "\2" -> Possible.of(new Fact.Constant(call.bsmArgs[constant++]));
            default -> Possible.of(new Fact.Constant(piece));
          };
      result = concatenate(result, next);
    }
    return result;
  }

  private static Possible concatenate(Possible left, Possible right) {
    Possible.Builder joined = new Possible.Builder();
    left.facts()
        .forEach(
            (first, firstSources) ->
                right
                    .facts()
                    .forEach(
                        (second, secondSources) -> {
                          Fact both =
                              first instanceof Fact.Constant(String start)
                                      && second instanceof Fact.Constant(String end)
                                      && start.length() + end.length() <= MAX_TEXT
                                  ? new Fact.Constant(start + end)
                                  : first.equals(Fact.TOO_MANY) ? first : new Fact.Typed(STRING);
                          joined.add(both, firstSources);
                          joined.add(both, secondSources);
                        }));
    return joined.build(1);
  }

  @Override
  public void returnOperation(AbstractInsnNode instruction, Possible value, Possible expected) {}

  @Override
  public Possible merge(Possible one, Possible other) {
    return one.or(other);
  }

  private static @Nullable Possible unknown(@Nullable BasicValue result) {
    if (result == null) {
      return null;
    }
    return result.getSize() == 2 ? Possible.typed(JavaType.of(long.class)) : Possible.UNKNOWN;
  }
}
