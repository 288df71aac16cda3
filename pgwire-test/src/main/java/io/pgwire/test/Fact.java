package io.pgwire.test;

import io.pgwire.impl.types.JavaType;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.MethodInsnNode;

/** One thing that a variable or an operand may hold. */
sealed interface Fact {
  /** Stands for more facts than are worth following, as where a loop builds a String. */
  Fact TOO_MANY = new Typed(JavaType.of(void.class));

  /** Some value of a static type. */
  record Typed(JavaType type) implements Fact {}

  /** A String, an int, a class or null. */
  record Constant(@Nullable Object value) implements Fact {}

  /**
   * An {@code Object[]} that the method has made at one instruction, as for varargs, and has shown
   * to nobody.
   */
  record Array(AbstractInsnNode made, List<Possible> elements) implements Fact {}

  /** What {@code List.of} or one of its kin has returned. */
  record Items(List<Possible> items) implements Fact {}

  /** What {@code Map.of} has returned for constant keys. */
  record Entries(Map<String, Possible> entries) implements Fact {}

  /** The function that a lambda has become. */
  record Lambda(String method) implements Fact {}

  /**
   * What a call of {@code sql} has returned.
   *
   * @param as the call that has chosen what its rows are read as, if any
   */
  record Built(MethodInsnNode call, @Nullable MethodInsnNode as) implements Fact {}
}
